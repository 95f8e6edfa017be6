import { isDamage, StoreError } from './errors.js';
import { Mutex } from './mutex.js';

export interface DamageReport {
  /** When the damage was found, in ISO 8601. */
  found: string;
  /** What is damaged and what may be lost. It holds no patient data. */
  message: string;
}

export interface AlarmStorage {
  read(): Promise<string[]>;
  /** Resolves when the line is durable. */
  add(line: string): Promise<void>;
  clear(): Promise<void>;
}

/** A failing disk could add a report for every document. `check` lists them all. */
const MAX_REPORTS = 100;

function parse(line: string): DamageReport {
  const space = line.indexOf(' ');
  return { found: line.slice(0, Math.max(space, 0)), message: line.slice(space + 1) };
}

/** Holds the reports of damage in a store. They are kept, across restarts, until an operator clears them. */
export class Alarm {
  private readonly mutex = new Mutex();
  private saved: DamageReport[] = [];
  private readonly unsaved: DamageReport[] = [];
  private refreshing: Promise<void> | undefined;

  constructor(
    private readonly storage: AlarmStorage,
    private readonly onFault: (error: unknown) => void,
  ) {}

  /** Oldest first. Those of other servers on the same store are as of the last `refresh`. */
  get reports(): readonly DamageReport[] {
    return [...this.saved, ...this.unsaved];
  }

  /** Rejects if the report cannot be made durable, so that the caller leaves the evidence alone. */
  record(message: string): Promise<void> {
    if (!this.has(message)) {
      this.unsaved.push({ found: new Date().toISOString(), message });
      this.announce(message);
    }
    return this.mutex.run(() => this.save());
  }

  /** Never rejects. A report that cannot be written now is shown all the same, and written later. */
  async raise(message: string): Promise<void> {
    if (this.reports.length < MAX_REPORTS) await this.record(message).catch(() => {});
  }

  /** Passes on the outcome of `work`, and raises the alarm if it met damage. */
  async watch<T>(work: Promise<T>): Promise<T> {
    try {
      return await work;
    } catch (error) {
      if (isDamage(error)) await this.raise(error.message);
      throw error;
    }
  }

  /** Reads what earlier runs and other servers have found. Those who ask at once share one read. */
  refresh(): Promise<void> {
    return (this.refreshing ??= this.mutex
      .run(async () => {
        await this.save().catch(() => {});
        const saved = (await this.storage.read()).map(parse);
        for (const { message } of saved) if (!this.has(message)) this.announce(message);
        this.saved = saved;
      })
      .finally(() => (this.refreshing = undefined)));
  }

  clear(): Promise<void> {
    return this.mutex.run(async () => {
      await this.storage.clear();
      this.saved = [];
      this.unsaved.length = 0;
    });
  }

  private has(message: string): boolean {
    return this.reports.some((report) => report.message === message);
  }

  private announce(message: string): void {
    this.onFault(new StoreError('damaged', `Damage in the store: ${message} Run "fhir-mailbox check".`));
  }

  private async save(): Promise<void> {
    for (let next; (next = this.unsaved[0]); this.unsaved.shift()) {
      await this.storage.add(`${next.found} ${next.message}`);
      this.saved.push(next);
    }
  }
}
