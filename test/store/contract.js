import ava from 'ava';
import { openStore } from '../../dist/store/open.js';
import { auditContract } from './contract/audit.js';
import { changesContract } from './contract/changes.js';
import { commitContract } from './contract/commit.js';
import { notesContract } from './contract/key-values.js';
import { scanContract } from './contract/scan.js';
import { snapshotContract } from './contract/snapshot.js';

/**
 * What every back end must do. `newLocation(t)` gives the location of a store that does not exist yet, and
 * removes it in a teardown. `runner` stands in for AVA's `test` where the back end may be missing.
 *
 * Each test gets an empty `store`, and `open(options)`, which closes that and opens it again, and
 * `another()`, which makes a second, empty store.
 */
export function storeContract(newLocation, runner = ava) {
  const test = (title, body) =>
    runner.serial(title, async (t) => {
      const openAt = async (location, options) => {
        const store = await openStore(location, options);
        t.teardown(() => store.close());
        return store;
      };
      const location = await newLocation(t);
      let store = await openAt(location);
      const open = async (options) => {
        await store.close();
        return (store = await openAt(location, options));
      };
      await body(t, { store, open, another: async () => openAt(await newLocation(t)) });
    });

  const parts = [
    commitContract,
    scanContract,
    changesContract,
    auditContract,
    notesContract,
    snapshotContract,
  ];
  for (const part of parts) part(test);
}
