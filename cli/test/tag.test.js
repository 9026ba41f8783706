import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { writeCardFile } from '@cardframe/mock';
import { ndefCard } from '@cardframe/ndef/emulator';
import { encodeNdef, fromHex } from '@cardframe/sdk';
import { cardframe, temporaryFolder } from '../../test/support/run.js';

const uid = fromHex('04A1B2C3D4E5F6');

/** A rack with one tag, made by `mock new` from a type or by the builder from options. */
async function rackWith(tag) {
  const rack = temporaryFolder();
  const file = join(rack, 'reader', 'tag.card.json');
  if (typeof tag === 'string') assert.equal((await cardframe(['mock', 'new', tag, file])).status, 0);
  else await writeCardFile(file, ndefCard({ uid, ...tag }));
  const run = (...args) => cardframe(['--mock', rack, 'tag', ...args]);
  return { run, file, read: async () => JSON.parse((await run('read', '--json')).stdout) };
}

describe('cardframe tag', () => {
  for (const type of ['ultralight', 'type4']) {
    it(`reads and writes a new ${type}`, async () => {
      const { run, read } = await rackWith(type);
      const sample = await read();
      assert.match(sample.uid, /^04[\dA-F]{12}$/);
      assert.deepEqual(sample.records[0], { type: 'uri', uri: 'https://example.com/menu' });
      const written = JSON.parse((await run('write', '--text', '東京 😀', '--language', 'ja', '--json')).stdout);
      const records = [{ type: 'text', text: '東京 😀', language: 'ja', encoding: 'utf-8' }];
      assert.deepEqual([written.uid, written.records], [sample.uid, records]);
      assert.deepEqual((await read()).records, records);
    });
  }

  it('shows every kind of record, and lets none steer the terminal', async () => {
    const message = encodeNdef([
      { type: 'text', text: '\x1b[2Jgone' },
      { type: 'smart-poster', uri: 'tel:1', titles: [{ text: 'Call' }] },
      { type: 'mime', mediaType: 'a/b', data: fromHex('CAFE') },
    ]);
    const { run, read } = await rackWith({ message });
    const { stdout } = await run('read');
    assert.match(stdout, /UID +04A1B2C3D4E5F6\n/);
    assert.match(
      stdout,
      /text +en +\\u001b\[2Jgone\nsmart-poster +tel:1\n {2}text +en +Call\nmime +a\/b +2 bytes {2}CA FE/,
    );
    assert.deepEqual((await read()).records[2], { type: 'mime', mediaType: 'a/b', data: 'CAFE' });
  });

  it('gives the UID of a card without a message', async () => {
    for (const tag of [{ chip: 'classic-1k' }, { pages: { 3: new Uint8Array(4) } }]) {
      const { uid, records } = await (await rackWith(tag)).read();
      assert.deepEqual({ uid, records }, { uid: '04A1B2C3D4E5F6', records: [] });
    }
  });

  it('empties a tag', async () => {
    const { run } = await rackWith({ message: fromHex('D00000') });
    await run('write', '--empty');
    assert.match((await run('read')).stdout, /The message is empty/);
  });

  for (const [tag, args, status, code] of [
    [{ readOnly: true }, ['--text', 'a'], 1, 'READ_ONLY'],
    [{}, ['--text', 'a'.repeat(200)], 1, 'DOES_NOT_FIT'],
    [{}, [], 2, 'INVALID_ARGUMENT'],
    [{}, ['--uri', ''], 2, 'INVALID_ARGUMENT'],
    [{}, ['--uri', 'tel:1', '--text', 'a'], 2, 'INVALID_ARGUMENT'],
  ]) {
    it(`fails with ${code} for "write ${args.join(' ').slice(0, 20)}", and leaves the tag as it was`, async () => {
      const { run, file } = await rackWith(tag);
      const before = readFileSync(file, 'utf8');
      const result = await run('write', '--json', ...args);
      assert.deepEqual([result.status, JSON.parse(result.stderr).error.code], [status, code]);
      assert.equal(readFileSync(file, 'utf8'), before);
    });
  }
});
