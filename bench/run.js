// npm run bench [-- MEASURE…]: runs us and the peers in one run, and prints the ratios as a Markdown table.
import { cpus, totalmem } from 'node:os';

const MEASURES = ['verdict', 'intake', 'growth', 'start', 'guides', 'large', 'scale'];
const chosen = process.argv.length > 2 ? process.argv.slice(2) : MEASURES;
const unknown = chosen.find((name) => !MEASURES.includes(name));
if (unknown) {
  console.error(`There is no measure "${unknown}". There are: ${MEASURES.join(', ')}.`);
  process.exit(2);
}

console.log(
  `Node ${process.version}, ${cpus().length} × ${cpus()[0].model}, ${Math.round(totalmem() / 2 ** 30)} GiB\n`,
);
console.log('| Measure | Ratio | Target | Met | From |\n| --- | --- | --- | --- | --- |');
for (const name of chosen) {
  const { measure } = await import(`./measures/${name}.js`);
  for await (const { what, ratio, atLeast, atMost, from } of measure()) {
    const target = atLeast !== undefined ? `≥ ${atLeast}` : atMost !== undefined ? `≤ ${atMost}` : '';
    const met = target && (ratio >= (atLeast ?? 0) && ratio <= (atMost ?? Infinity) ? 'yes' : '**no**');
    console.log(`| ${what} | ${ratio.toFixed(ratio < 10 ? 2 : 1)} | ${target} | ${met} | ${from} |`);
  }
}
