import { once } from 'node:events';
import { connect, createServer } from 'node:net';

/**
 * A loopback port that stands for the network between a server and its database. `target` is the port that
 * new connections go to. While `silent`, nothing passes either way, and nothing is closed. `onSend` sees
 * what goes to the database, and may give 'lose the answer', or 'freeze' to hold that connection still.
 */
export async function startRelay(t, target) {
  const sockets = new Set();
  const relay = { target, silent: false, onSend: () => undefined };
  const listener = createServer({ noDelay: true }, (near) => {
    const far = connect({ port: relay.target, host: '127.0.0.1', noDelay: true });
    let fate;
    const still = () => relay.silent || fate === 'freeze';
    for (const [socket, other] of [
      [near, far],
      [far, near],
    ]) {
      sockets.add(socket);
      socket.on('error', () => {}).on('close', () => still() || other.end());
    }
    near.on('data', (bytes) => {
      fate ??= relay.onSend(bytes);
      if (!still()) far.write(bytes);
    });
    far.on('data', (bytes) => {
      if (fate === 'lose the answer') near.destroy();
      else if (!still()) near.write(bytes);
    });
  });
  await once(listener.listen(0, '127.0.0.1'), 'listening');
  t.teardown(() => {
    listener.close();
    for (const socket of sockets) socket.destroy();
  });
  return Object.assign(relay, { port: listener.address().port });
}
