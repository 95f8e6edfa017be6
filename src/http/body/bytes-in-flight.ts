import { HttpError } from '../errors.js';
import { accessRules } from '../rules.js';

/** One request's part of the bytes in flight. */
export interface Reservation {
  /** Throws now if this many would not fit. It takes nothing: a promise to send must not shut others out. */
  expect(bytes: number): void;
  take(bytes: number): void;
  release(): void;
}

export class BytesInFlight {
  held = 0;

  constructor(private readonly most: number) {}

  reserve(): Reservation {
    let mine = 0;
    const expect = (bytes: number) => {
      // A body that is alone always fits, or it would be told to come back for ever.
      if (this.held + bytes <= this.most || this.held === mine) return;
      throw new HttpError(
        503,
        accessRules['limit-bytes-in-flight'],
        `The server holds at most ${this.most} bytes of bodies at once (maxBytesInFlight). Send this again shortly.`,
        { headers: { 'Retry-After': '2' } },
      );
    };
    const release = () => {
      this.held -= mine;
      mine = 0;
    };
    const take = (bytes: number) => {
      try {
        expect(bytes);
      } catch (error) {
        // At once, so that the bodies that it was competing with are not refused as well.
        release();
        throw error;
      }
      mine += bytes;
      this.held += bytes;
    };
    return { expect, take, release };
  }
}
