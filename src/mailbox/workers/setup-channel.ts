/*
 * How threads get their setup. It is not their `workerData`, so that the first can load its code while the
 * main thread is still reading the profiles.
 */
import { randomUUID } from 'node:crypto';
import { BroadcastChannel } from 'node:worker_threads';
import type { WorkerSetup } from './context.js';

const REQUEST = 'request';

export class SetupChannel {
  /** The name of the broadcast channel. */
  readonly name = randomUUID();
  private readonly channel = new BroadcastChannel(this.name);

  constructor() {
    this.channel.unref();
  }

  /** Sends the setup to the threads that are waiting, and to each that asks later. */
  publish(setup: WorkerSetup): void {
    this.channel.onmessage = () => this.channel.postMessage(setup);
    this.channel.postMessage(setup);
  }

  close(): void {
    this.channel.close();
  }
}

export function receiveSetup(name: string): Promise<WorkerSetup> {
  const channel = new BroadcastChannel(name);
  return new Promise((resolve) => {
    channel.onmessage = (message) => {
      const { data } = message as { data: WorkerSetup | typeof REQUEST };
      if (data === REQUEST) return;
      channel.close();
      resolve(data);
    };
    channel.postMessage(REQUEST);
  });
}
