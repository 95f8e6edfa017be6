import { openServer } from './server.js';

/** One server for all the tests of a file. The object is filled before the first of them runs. */
export function sharedServer(test, settings, prepare) {
  const server = {};
  test.before(async () => {
    Object.assign(server, await openServer(settings));
    await prepare?.(server);
  });
  test.after.always(() => server.close?.());
  return server;
}
