import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { corpus, corpusTest } from '../../../support/corpus.js';
import { startServer } from '../../../support/server.js';

corpusTest('every page of every accepted field document can be shown', async (t) => {
  const own = await startServer(t, {
    rules: { 'document-id-reused': 'warning', 'entry-unreachable': 'warning' },
  });
  let shown = 0;
  for (const release of ['r4', 'r5']) {
    const folder = join(corpus, 'field-documents', release);
    for (const name of readdirSync(folder, { recursive: true }).filter((file) =>
      /\.(json|xml)$/.test(file),
    )) {
      const { headers } = await own.post(`/${release}/Mailbox`, readFileSync(join(folder, name)));
      const id = headers.get('location')?.split('/').pop();
      for (const tab of id ? ['', '/warnings', '/entries', '/source'] : []) {
        const { status, text } = await own.get(`/ui/Document/${id}${tab}`);
        t.is(status, 200, name + tab);
        t.notRegex(text, /\[object Object\]|NaN[ "%]|>undefined/, name + tab);
        shown++;
      }
    }
  }
  t.true(shown > 200);
});
