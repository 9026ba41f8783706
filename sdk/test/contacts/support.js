import assert from 'node:assert/strict';
import { parseContacts } from '@cardframe/sdk';
import fc from 'fast-check';

export const SEED = { seed: Number(process.env.CARDFRAME_SEED ?? 20240229) };

export const person = (name, ...numbers) => ({ name, phones: numbers.map((number) => ({ number })), emails: [] });

/** A contact without what says where it is. */
export const content = (contact) =>
  Object.fromEntries(Object.entries(contact).filter(([key]) => key !== 'id' && key !== 'place'));

export const read = async (...args) => (await parseContacts(...args)).contacts.map(content);

export const brief = (contacts) =>
  contacts.map(({ name, phones, emails }) => [name, ...phones.map(({ number }) => number), ...emails].join('|'));

export const refused = (data, message, options) =>
  assert.rejects(parseContacts(data, options), { code: 'FILE_INVALID', message });

export const vcard = (version, ...lines) =>
  ['BEGIN:VCARD', `VERSION:${version}`, ...lines, 'END:VCARD', ''].join('\r\n');

const AWKWARD = [
  ...`'"=+-@,;:\\*#|^ \t\r\n\0\x1b0 1n\u00a0\u0301\u200e\ufeff＝éЖ東😀`,
  ...[
    ' ::: ',
    'END:VCARD',
    'BEGIN:VCARD',
    'Name',
    'My Contacts',
    'Mobile',
    'work',
    'Assistant',
    'mailto:',
    '=0D',
    '%41',
    '\x1b[0m',
    '```',
    'Ann',
  ],
];
const text = fc.oneof(
  fc.string({ unit: fc.constantFrom(...AWKWARD), minLength: 1, maxLength: 6 }),
  fc.string({ unit: 'grapheme', minLength: 1, maxLength: 60 }).filter((each) => !each.includes('\ufffd')),
);
const phone = fc.record(
  { number: fc.stringMatching(/^(\+?[0-9*#,;?]{1,24}|\+?[0-9]{1,16}|\*21\*\+[0-9]{5}#)$/), label: text },
  { requiredKeys: ['number'], noNullPrototype: true },
);

/** Contacts with every character that a format or a spreadsheet treats specially. */
export const awkwardContacts = fc.array(
  fc
    .record(
      {
        name: fc.oneof({ arbitrary: text, weight: 9 }, { arbitrary: fc.constant(''), weight: 1 }),
        phones: fc.array(phone, { maxLength: 3 }),
        emails: fc.array(text, { maxLength: 2 }),
        secondName: text,
        groups: fc.uniqueArray(text, { minLength: 1, maxLength: 2 }),
      },
      { requiredKeys: ['name', 'phones', 'emails'], noNullPrototype: true },
    )
    .filter(({ name, phones }) => name || phones.length > 0),
  { maxLength: 4 },
);

/** Contacts from so few names and numbers that they collide, before and after shortening. */
export const collidingContacts = fc.array(
  fc.record(
    {
      name: fc.constantFrom(
        'Ann',
        'Bob',
        'Bob 😀',
        'Alexandra Hamilton-Smythe',
        'Alexandra Hamilton-Smith',
        'Жанна Аркадьевна',
      ),
      phones: fc.array(
        fc.record(
          {
            number: fc.constantFrom('1', '22', '+333', '0444', '555,1#', '666'),
            label: fc.constantFrom('Home', 'Summer house by the sea'),
          },
          { requiredKeys: ['number'], noNullPrototype: true },
        ),
        { maxLength: 5 },
      ),
      emails: fc.subarray(['a@example.org', 'b@example.org', `${'c'.repeat(70)}@example.org`]),
      secondName: fc.constantFrom('Al', 'A rather long second name, too'),
      groups: fc.subarray(['Family', 'Choir', 'Friends from school and college'], { minLength: 1 }),
    },
    { requiredKeys: ['name', 'phones', 'emails'], noNullPrototype: true },
  ),
  { maxLength: 6 },
);
