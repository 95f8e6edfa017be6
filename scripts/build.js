// Compiles src/ into dist/, copies the stylesheets, and removes from dist/ whatever no longer has a source.
import { spawnSync } from 'node:child_process';
import { cpSync, existsSync, readdirSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

const root = fileURLToPath(new URL('..', import.meta.url));
const [src, dist] = [join(root, 'src'), join(root, 'dist')];
/** As tsconfig.json names it. */
const BUILD_INFO = '.tsbuildinfo';

const sources = readdirSync(src, { recursive: true });
const stylesheets = sources.filter((file) => file.endsWith('.css'));
const compiled = sources
  .filter((file) => file.endsWith('.ts') && !file.endsWith('.d.ts'))
  .flatMap((file) => ['.js', '.js.map', '.d.ts'].map((ending) => file.replace(/\.ts$/, ending)));

const wanted = new Set();
for (const file of [...compiled, ...stylesheets, BUILD_INFO]) {
  for (let path = file; path !== '.'; path = dirname(path)) wanted.add(path);
}
for (const path of existsSync(dist) ? readdirSync(dist, { recursive: true }) : []) {
  if (!wanted.has(path)) rmSync(join(dist, path), { recursive: true, force: true });
}

// An incremental build trusts its record, and would not write an output again that has been deleted.
if (!compiled.every((file) => existsSync(join(dist, file)))) rmSync(join(dist, BUILD_INFO), { force: true });

for (const file of stylesheets) cpSync(join(src, file), join(dist, file));

const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
process.exitCode = spawnSync(process.execPath, [tsc, '--build'], { cwd: root, stdio: 'inherit' }).status ?? 1;
