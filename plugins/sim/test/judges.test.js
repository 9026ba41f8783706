import assert from 'node:assert/strict';
import { simCard } from '@cardframe/sim/emulator';
import { needs, pythonModule, succeeds } from '../../../test/support/needs.js';
import { run } from '../../../test/support/run.js';
import { fileOf, listOf, TELECOM, withSim } from './support.js';

async function ask(command, args, input) {
  const { status, stdout, stderr } = await run(command, args, { input: JSON.stringify(input) });
  assert.equal(status, 0, stderr);
  return JSON.parse(stdout);
}

describe("Perl's GSM codec", () => {
  needs(succeeds("Perl's Encode::GSM0338 (Debian package perl)", 'perl', '-MEncode::GSM0338', '-MJSON::PP', '-e', '1'));
  const decode = (fields) =>
    ask(
      'perl',
      [
        '-MEncode',
        '-MJSON::PP',
        '-e',
        'print encode_json [map { decode("gsm0338", pack "H*", $_) } @{decode_json <STDIN>}]',
      ],
      fields,
    );

  it('agrees on every character that the editor writes and the reader reads', async () => {
    const plain = Array.from({ length: 128 }, (_, code) => code.toString(16).padStart(2, '0')).filter(
      (code) => code !== '1b',
    );
    const escaped = ['0a', '14', '28', '29', '2f', '3c', '3d', '3e', '40', '65'].map((code) => `1b${code}`);
    const fields = [...plain, ...escaped].map((code) => `41${code}42`);
    const names = await decode(fields);
    const sim = simCard();
    await withSim(sim, async ({ editor }) =>
      editor.apply(await editor.plan(names.map((name) => ({ type: 'add', contact: { name } })))),
    );
    const written = Object.values(fileOf(sim, `${TELECOM}/6F3A`).records).map((hex) =>
      hex.replace(/(FF)+$/, '').toLowerCase(),
    );
    assert.deepEqual([written, (await listOf(sim)).map(({ name }) => name)], [fields, names]);
  });
});

describe('gammu', () => {
  needs(pythonModule('gammu', 'python3-gammu'));
  const python = (code, input) =>
    ask('/usr/bin/python3', ['-c', `import datetime, gammu, json, sys\ngiven = json.load(sys.stdin)\n${code}`], input);

  const ENCODE = `
out = []
for each in given:
    entry = {'ID': 'ConcatenatedTextLong', 'Buffer': each['text']}
    for sms in gammu.EncodeSMS({'Class': -1, 'Unicode': each['unicode'], 'Entries': [entry]}):
        sms.update(Number=each['address'], SMSC={'Number': '+15555550000', 'Location': 0}, Type=each['type'], DateTime=datetime.datetime(2025, 6, 7, 8, 9, 10))
        out.append(gammu.EncodePDU(sms, each['type']).hex())
print(json.dumps(out))`;

  it('encodes messages that we read exactly', async () => {
    const texts = [
      'Seven c',
      'Eight ch',
      '@£$ {€} [~] ÄÖÑ',
      'The quick brown fox. '.repeat(20),
      'Съешь ещё этих булок. '.repeat(8),
    ];
    const given = ['Deliver', 'Submit'].flatMap((type) =>
      texts.map((text, index) => ({
        type,
        text,
        unicode: index === 4,
        address: `${index % 2 ? '+' : '0'}155555501${'7'.repeat(index)}`,
      })),
    );
    const messages = (await python(ENCODE, given)).map((pdu) => `01${pdu}`);
    const read = await withSim(simCard({ messages }), (bench) => bench.messages.list());
    assert.deepEqual(
      read.map(({ type, text, address, smsc, timestamp }) => [type, text, address, smsc, timestamp?.slice(0, 19)]),
      given.map(({ type, text, address }) => [
        type.toLowerCase(),
        text,
        address,
        '+15555550000',
        type === 'Deliver' ? '2025-06-07T08:09:10' : undefined,
      ]),
    );
    assert.ok(messages.length > given.length);
  });

  it('reads the numbers that the editor writes', async () => {
    const numbers = ['+15555550100', '0555123', '1234567890123456789'];
    const sim = simCard();
    await withSim(sim, async ({ editor }) => {
      for (const number of numbers) await editor.add({ name: '', phones: [{ number }] });
    });
    // A service centre's address is coded as the number of EF.ADN is.
    const pdus = Object.values(fileOf(sim, `${TELECOM}/6F3A`).records).map(
      (hex) => `${hex.slice(36).replace(/(FF)+$/, '')}040481214300006210203040500002C834`,
    );
    assert.deepEqual(
      await python("print(json.dumps([gammu.DecodePDU(bytes.fromhex(pdu))['SMSC']['Number'] for pdu in given]))", pdus),
      numbers,
    );
  });
});
