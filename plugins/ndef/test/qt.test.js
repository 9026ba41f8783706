import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { fromHex, toHex } from '@cardframe/core';
import { decodeNdef, encodeNdef } from '@cardframe/ndef';
import { needs, pythonModule } from '../../../test/support/needs.js';

const SCRIPT = fileURLToPath(new URL('qt.py', import.meta.url));
const asJson = (value) =>
  JSON.stringify(value, (_, each) => (each instanceof Uint8Array ? toHex(each).toLowerCase() : each));
const qt = (mode, value) => JSON.parse(execFileSync('/usr/bin/python3', [SCRIPT, mode], { input: asJson(value) }));

const bytes = (length) => Uint8Array.from({ length }, (_, index) => index * 3);
const title = (text, language = 'en', encoding = 'utf-8') => ({ text, language, encoding });
const uriOf = (code) => ({ type: 'uri', uri: decodeNdef(Uint8Array.of(0xd1, 1, 2, 0x55, code, 0x78))[0].uri });

const MESSAGES = [
  [{ type: 'uri', uri: 'https://www.example.com/café?a=1#b' }],
  [{ type: 'text', ...title('Grüße, 東京 😀', 'de-CH') }],
  [{ type: 'text', ...title('Такси 😀', 'ru', 'utf-16') }],
  [{ type: 'text', ...title('long '.repeat(200)) }],
  [
    { type: 'mime', mediaType: 'text/vcard', data: bytes(255), id: fromHex('6331') },
    { type: 'external', name: 'example.com:asset', data: bytes(256) },
    { type: 'absolute-uri', name: 'https://example.com/type', data: bytes(1) },
    { type: 'unknown', data: bytes(70_000) },
  ],
  [
    {
      type: 'smart-poster',
      uri: 'https://example.com/menu',
      titles: [title('Menu'), title('Speisekarte', 'de')],
      action: 'save',
      size: 70_000,
      mediaType: 'text/html',
      records: [{ type: 'mime', mediaType: 'image/png', data: bytes(300) }],
    },
  ],
];

describe("Qt's NDEF classes", () => {
  needs(pythonModule('PyQt6.QtNfc', 'python3-pyqt6.qtnfc'));

  for (const chunkSize of [undefined, 100]) {
    it(`read what we write${chunkSize ? ' in chunks' : ''}`, () => {
      const written = MESSAGES.map((records) => encodeNdef(records, { chunkSize }));
      assert.deepEqual(qt('read', written), JSON.parse(asJson(MESSAGES)));
    });
  }

  it('write what we read', () => {
    assert.deepEqual(qt('write', MESSAGES).map(fromHex).map(decodeNdef), MESSAGES);
  });

  it('agree on all 36 URI prefixes', () => {
    const messages = Array.from({ length: 36 }, (_, code) => [uriOf(code)]);
    const written = messages.map((records) => encodeNdef(records));
    assert.deepEqual(
      written.map((message) => message[4]),
      [...messages.keys()],
    );
    assert.deepEqual(qt('read', written), messages);
  });
});
