import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { parseContacts, parsePhoneNumber, readContactFile } from '@cardframe/sdk';
import { needs, shared, sharedPath } from '../../../test/support/needs.js';
import { brief, person, read, refused, vcard } from './support.js';

const QP = 'CHARSET=UTF-8;ENCODING=QUOTED-PRINTABLE';
const latin1 = (text) => Buffer.from(text, 'latin1');
const ANN = vcard('3.0', 'FN:Ann Müller', 'TEL:+1 555 555 0100');

describe('reading vCard', () => {
  const names = {
    'quoted-printable broken inside a character': [vcard('2.1', `FN;${QP}:Ren=C3=`, '=A9e'), 'Renée'],
    'quoted-printable broken inside an escape': [vcard('2.1', `FN;${QP}:Ren=C=`, '3=A9e'), 'Renée'],
    'quoted-printable that is folded too': [vcard('2.1', `FN;${QP}:Ren=C3=`, ' =A9e'), 'Renée'],
    'quoted-printable that ends in a soft break': [vcard('2.1', `FN;${QP}:Ren=C3=A9e=`), 'Renée'],
    'a bare encoding and Latin-1': [vcard('2.1', 'FN;QUOTED-PRINTABLE;CHARSET=ISO-8859-1:Ren=E9e'), 'Renée'],
    'a fold inside a character': [latin1(vcard('3.0', 'FN:Ren\xc3', ' \xa9e')), 'Renée'],
    'a fold of 2.1, which keeps its space': [vcard('2.1', 'FN:Ann', ' Lee'), 'Ann Lee'],
    'a fold with a tab': [vcard('4.0', 'FN:An', '\tn'), 'Ann'],
    'Shift JIS whose second byte is a backslash': [latin1(vcard('2.1', 'N;CHARSET=SHIFT_JIS:\x95\x5c;A')), 'A 表'],
    'windows-1251': [latin1(vcard('2.1', 'FN;CHARSET=windows-1251:\xc0\xed\xff')), 'Аня'],
    'windows-1252 that is not declared': [latin1(vcard('2.1', 'FN:\x8aimon O\x92Neil')), 'Šimon O’Neil'],
    'UTF-8 under a CHARSET that is out of date': [vcard('2.1', 'FN;CHARSET=Windows-1252:Renée'), 'Renée'],
    base64: [vcard('3.0', 'FN;ENCODING=b:UmVuw6ll'), 'Renée'],
    'decomposed accents': [vcard('3.0', 'FN:Rene\u0301e'), 'Renée'],
    escapes: [vcard('3.0', 'FN:Lee\\, Ann\\; A\\\\B\\nC'), 'Lee, Ann; A\\B C'],
    'N alone': [vcard('3.0', 'N:Lee;Ann;B.,C.;Dr.;Jr.', 'FN:'), 'Ann B. C. Lee Jr.'],
    'a company': [vcard('3.0', 'N:;;;;', 'ORG:Acme\\, Inc.;Sales'), 'Acme, Inc.'],
    'a nickname alone': [vcard('3.0', 'NICKNAME:Annie'), 'Annie'],
    'a colon in a parameter': [vcard('4.0', 'FN;X-SOURCE="http://a.example;b":Ann'), 'Ann'],
    'lower case': ['begin:vcard\nversion:3.0\nfn:Ann\nend:vcard', 'Ann'],
    'an agent inside': [vcard('2.1', 'AGENT:', vcard('2.1', 'FN:Bob', 'TEL:1').trim(), 'FN:Ann'), 'Ann'],
    'a photo that is not indented': [vcard('2.1', 'PHOTO;BASE64:', 'AAAA', 'BBBB==', '', 'FN:Ann'), 'Ann'],
  };
  for (const [what, [file, name]] of Object.entries(names))
    it(`reads a name with ${what}`, async () => assert.deepEqual(await read(file), [person(name)]));

  it('reads groups of properties, URIs and labels, and passes over unknown properties', async () => {
    const file = await parseContacts(
      vcard(
        '4.0',
        ...['FN:Ann', 'X-UNKNOWN;A=b:c', 'NOTE:Hello', 'item1.TEL:111', 'item1.X-ABLabel:Boat'],
        ...['ITEM2.X-ABLABEL:_$!<HomeFAX>!$_', 'item2.TEL:222', 'TEL;X-Cabin:333'],
        'TEL;VALUE=uri;TYPE="work,voice";PREF=1:tel:+1-418-656-9254;ext=102',
        `TEL;X-CUSTOM(${QP.replace(';', ',')},=D0=94):444`,
        ...['EMAIL:mailto:ann@example.org', 'NICKNAME:Annie', 'CATEGORIES:myContacts,Choir\\, big,Family'],
      ),
    );
    const phones = { 111: 'Boat', 222: 'Home Fax', 333: 'Cabin', '+14186569254,102': 'Work', 444: 'Д' };
    const [ann] = file.contacts;
    assert.deepEqual(Object.fromEntries(ann.phones.map(({ number, label }) => [number, label])), phones);
    assert.deepEqual(
      [ann.emails, ann.secondName, ann.groups],
      [['ann@example.org'], 'Annie', ['Choir, big', 'Family']],
    );
    assert.deepEqual(file.notes, ['These are not imported: notes.']);
  });

  it("reads Outlook's own numbers, and numbers on several lines", async () => {
    const [{ phones }] = await read(vcard('3.0', 'FN:Ann', 'TEL:1\\n2', 'X-MS-TEL;VOICE;ASSISTANT:3'));
    assert.deepEqual(phones, [{ number: '1' }, { number: '2' }, { number: '3', label: 'Assistant' }]);
  });

  const utf16 = (text) => Buffer.from(text, 'utf16le');
  const forms = {
    'a byte order mark before each card': `\ufeff${ANN}\ufeff${ANN}`,
    'UTF-16LE': utf16(`\ufeff${ANN}${ANN}`),
    'UTF-16BE with no mark': utf16(ANN + ANN).swap16(),
    'CR alone': (ANN + ANN).replaceAll('\n', ''),
    'CR CR LF': (ANN + ANN).replaceAll('\n', '\r\n'),
    'no break between cards': ANN.trim() + ANN.trim(),
    'blank lines and a last Ctrl-Z': `\n\n${ANN}\n \n${ANN}\x1a`,
    'a card for a group': ANN + vcard('4.0', 'KIND:group', 'FN:Choir') + ANN,
  };
  for (const [what, file] of Object.entries(forms)) {
    it(`reads a file with ${what}`, async () => {
      assert.deepEqual(brief(await read(file)), Array(2).fill('Ann Müller|+15555550100'));
    });
  }

  it('reads past a photo of 20 MB', async () => {
    const photo = `PHOTO;ENCODING=b:${`${'A'.repeat(74)}\r\n `.repeat(270_000)}A`;
    assert.deepEqual(brief(await read(vcard('3.0', 'FN:Ann', photo, 'TEL:1'))), ['Ann|1']);
  });

  it('refuses a file that is cut short, empty, too large or no text, and says which', async () => {
    await refused(ANN + ANN.slice(0, -16), /begins at line 6 has no END:VCARD/);
    await refused(ANN.replace('END:VCARD\r\n', '') + ANN, /begins at line 1 has no END:VCARD/);
    await refused(ANN + ANN.slice(13), /no BEGIN:VCARD/);
    await refused('', /empty/);
    await refused(new Uint8Array(257 << 20), /256 MiB/);
    await refused(vcard('3.0', `FN:${'a'.repeat(20_000)}`), /line 3 has more than 16384/);
    await refused(latin1('PK\x03\x04\x14\0'), /Save the sheet as CSV/);
    await refused(latin1('\xff\xd8\xff\xe0\0\x10JFIF'), /not text/);
  });
});

describe('phone numbers as people write them', () => {
  const numbers = {
    '(905) 555-1234': '9055551234',
    '+44 (0)20 7946 0123': '+442079460123',
    '0044 (0)20 7946 0123': '00442079460123',
    'tel:+1-555-555-0100;postd=pp22': '+15555550100,,22',
    '030 / 123.456': '030123456',
    '\u202a+1 555\u2011555\u00a00100\u202c': '+15555550100',
    '＋８１ ３': '+813',
    '٠٥٥٥': '0555',
    '555-0100 ext. 12': '5550100,12',
    '555-0100 x12': '5550100,12',
    '5550100pp1w2': '5550100,,1;2',
    '**21*+4912345#': '**21*+4912345#',
    'tel:863-1234;phone-context=+1-914-555': '+19145558631234',
    'tel:*100%23;phone-context=+44': '*100#',
    '1-800-FLOWERS': undefined,
    '4.41E+11': undefined,
    '555+1': undefined,
    '+': undefined,
  };
  for (const [written, number] of Object.entries(numbers))
    it(`reads ${JSON.stringify(written)} as ${number}`, () => assert.equal(parsePhoneNumber(written), number));
});

describe('real vCard exports', () => {
  needs(shared('vcard'));

  it('have the expected names, numbers and addresses', async () => {
    const files = readdirSync(sharedPath('vcard')).filter((name) => name.endsWith('.vcf'));
    assert.ok(files.length >= 9);
    for (const name of files) {
      const expected = JSON.parse(readFileSync(sharedPath('vcard', name.replace(/vcf$/, 'expected.json')), 'utf8'));
      const wanted = expected.map(({ fn, phones, emails }) => ({
        ...person(fn?.trim() ?? '', ...phones.map(({ value }) => value.replace(/[^\d+]/g, '')).filter(Boolean)),
        emails,
      }));
      assert.deepEqual(brief((await readContactFile(sharedPath('vcard', name))).contacts), brief(wanted), name);
    }
  });
});
