// The least that a durable receiver can do: parse, and one synced write. node floor.js FOLDER
import Koa from 'koa';
import { Level } from 'level';

const db = new Level(process.argv[2], { valueEncoding: 'buffer', writeBufferSize: 64 * 1024 * 1024 });
await db.open();
let count = 0;
const server = new Koa()
  .use(async (ctx) => {
    const chunks = [];
    for await (const chunk of ctx.req) chunks.push(chunk);
    const body = Buffer.concat(chunks);
    JSON.parse(body);
    await db.put(String(count++).padStart(12, '0'), body, { sync: true });
    ctx.status = 204;
  })
  .listen(0, '127.0.0.1', () => console.log(`http://127.0.0.1:${server.address().port}`));
