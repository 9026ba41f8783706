import fc from 'fast-check';

const data = fc.uint8Array({ maxLength: 300, size: 'max' });
const text = fc.string({ unit: 'grapheme', maxLength: 40 });
const withId = (fields) =>
  fc.record(
    { ...fields, id: fc.uint8Array({ minLength: 1 }) },
    { requiredKeys: Object.keys(fields), noNullPrototype: true },
  );
const of = (type, fields) => withId({ type: fc.constant(type), ...fields });

const prefix = fc.constantFrom('', 'tel:', 'https://www.', 'https://', 'urn:epc:id:', 'urn:', 'ftp://ftp.', 'geo:');
const uri = fc.tuple(prefix, fc.string({ unit: 'grapheme', minLength: 1 })).map((parts) => parts.join(''));
const title = { text, language: fc.constantFrom('en', 'de-CH', 'ja'), encoding: fc.constantFrom('utf-8', 'utf-16') };
const mime = of('mime', { mediaType: fc.constantFrom('image/png', 'text/vcard; charset=utf-8'), data });

/** Records with every field that decoding gives. */
export const record = fc.oneof(
  of('uri', { uri }),
  of('text', title),
  mime,
  of('external', { name: fc.constantFrom('example.com:asset', 'android.com:pkg'), data }),
  of('well-known', { name: fc.constantFrom('Hs', 'Sig'), data }),
  of('absolute-uri', { name: fc.constant('https://example.com/type'), data }),
  of('unknown', { data }),
  fc.constant({ type: 'empty' }),
  of('smart-poster', {
    uri,
    titles: fc.array(withId(title), { maxLength: 2 }),
    action: fc.constantFrom('do', 'save', 'edit'),
    size: fc.integer({ min: 0, max: 0xffffffff }),
    mediaType: fc.constant('text/html'),
    records: fc.array(mime, { maxLength: 1 }),
  }),
);

export const records = fc.array(record, { maxLength: 4 });

/** Changes to make to valid bytes, which reach deeper into a parser than noise does. */
export const damage = (within) =>
  fc.array(fc.tuple(fc.nat(within), fc.oneof(fc.nat(255), fc.constantFrom(0, 1, 2, 3, 0xfd, 0xfe, 0xff))), {
    minLength: 1,
    maxLength: 5,
  });
