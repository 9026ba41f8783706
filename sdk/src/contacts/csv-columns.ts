import type { NamePart } from './contact-builder.js';
import { labelOfTypes } from './labels.js';
import { withoutAccents } from './text.js';

export type Column =
  | { readonly role: 'name'; readonly part: NamePart }
  /** A `label` column belongs to the `phone` column with the same key. */
  | { readonly role: 'phone' | 'label'; readonly key: string; readonly label?: string }
  | { readonly role: 'email' | 'group' | 'groups' | 'ignored' };

// Headings are matched in lower case, without accents or punctuation. Besides ours and those that people type, they are
// Google's, Thunderbird's and Outlook's, which translates them: German, French, Spanish, Italian, Portuguese and Dutch.

const whole = (pattern: string) => new RegExp(`^(?:${pattern})$`);
const anyWord = (pattern: string) => new RegExp(`(?:^| )(?:${pattern})(?: |$)`);

const NAMES: readonly (readonly [NamePart, RegExp])[] = [
  ['full', whole('(?:full |display |contact )?name|anzeigename|nom complet|nombre completo|nome completo')],
  ['given', whole('(?:first|given) ?name|first|forename|vorname|prenom|nombre|(?:primeiro )?nome|voornaam')],
  ['middle', whole('(?:middle|additional) ?name|weitere vornamen|deuxieme prenom|segundo nombre|se(?:co|gu)ndo nome')],
  ['middle', whole('middelste naam|tussenvoegsel')],
  ['family', whole('(?:last|family) ?name|last|surname|nachname|nom(?: de famille)?|apellidos?|cognome|sobrenome')],
  ['family', whole('(?:achter)?naam')],
  ['suffix', whole('(?:name )?suffixe?')],
  ['nickname', whole('second name|nick ?name|spitzname|surnom')],
  ['company', whole('company(?: name)?|organi[sz]ation(?: 1)?(?: name)?|firma|societe|empresa|societa|bedrijf')],
];
const GROUP = whole('group(?: \\d+)?');
const GROUPS = whole('groups|group membership|labels|categories|category|kategorien|categorias');
const EMAIL = anyWord('e ?mails?|mail(?= \\d|$)|adresse de messagerie|courriel|correo|posta elettronica|e ?mailadres');
const PHONE = anyWord(
  '(?:tele|cell|mobile)?phones?|tel|mobile?|cell|cellular|fax|pager|isdn|callback|msisdn|telecopie|portable|' +
    '(?:mobil|auto|haupt|funk)?telefon(?:nummer|o|e)?|(?:auto|hoofd)?telefoon(?:nummer)?|handy|movil|cellulare|' +
    'celular|telemovel|^(?:ruckmeldung|rnis|recepteur de radiomessagerie)$',
);
const BARE_NUMBER = whole('(?:(?:contact|home|work|business|office) )?(?:numbers?|nummer|numero)(?: \\d+)?|contact no');
const LABEL = /(?: (?:label|type|typ))$/;
/** Columns about a number or an address, which do not hold one. */
const ABOUT = anyWord(
  'type|typ|tipo|label|name|nom|nombre|nome|format|carrier|provider|model|verified|status|opt|consent',
);
const TYPES: readonly (readonly [string, RegExp])[] = [
  ['fax', /fax|telecopie/],
  ['pager', /pager|radiomessagerie/],
  ['assistant', /ass?ist[ae]nt/],
  ['cell', /mobi|cell|celular|handy|movil|movel|portable/],
  ['car', /\bcar\b|auto|voiture/],
  ['main', /main|primary|princip|haupt|hoofd/],
  ['home', /home|privat|domicile|particular|casa|thuis/],
  ['work', /work|business|office|geschaftlich|bureau|trabajo|ufficio|werk/],
];

function phoneColumn(words: string): Column | undefined {
  const key = words.replace(LABEL, '').replace(/ value$/, '');
  if (!PHONE.test(key) && !BARE_NUMBER.test(key)) return undefined;
  // A country code or an extension is no whole number. Left unknown, its column is named in a note.
  if (/ (?:code|ext|extension)$/.test(key)) return undefined;
  if (ABOUT.test(key)) return { role: 'ignored' };
  if (LABEL.test(words)) return { role: 'label', key };
  const types = TYPES.filter(([, pattern]) => pattern.test(key)).map(([type]) => type);
  return { role: 'phone', key, label: labelOfTypes(types) };
}

/** Nothing, for a heading that is unknown. */
export function columnOf(heading: string): Column | undefined {
  if (heading.length > 100 || heading.includes('@')) return undefined;
  const words = withoutAccents(heading)
    .replace(/(?<=[a-z])(?=\d|[A-Z][a-z])/g, ' ')
    .toLowerCase()
    .replace(/(?<=[a-z])(?=\d)|[^\p{L}\d]+/gu, ' ')
    .trim();
  const part = NAMES.find(([, pattern]) => pattern.test(words))?.[0];
  if (part) return { role: 'name', part };
  if (GROUP.test(words)) return { role: 'group' };
  if (GROUPS.test(words)) return { role: 'groups' };
  if (EMAIL.test(words)) return { role: ABOUT.test(words) ? 'ignored' : 'email' };
  return phoneColumn(words);
}

/** Some headings take their meaning from the others. */
export function columnsOf(headings: readonly string[]): (Column | undefined)[] {
  const columns = headings.map(columnOf);
  const has = (part: NamePart) => columns.some((column) => column?.role === 'name' && column.part === part);
  const at = (heading: string) => headings.findIndex((each) => each.toLowerCase() === heading);
  const [name, contact, number] = [at('name'), at('contact'), at('number')];
  // "Vorname, Name" and "Name, Surname".
  if (name >= 0 && has('given') !== has('family'))
    columns[name] = { role: 'name', part: has('given') ? 'family' : 'given' };
  // "Number, Name, Phone" counts its rows.
  if (number === 0 && columns.filter((column) => column?.role === 'phone').length > 1) columns[number] = undefined;
  // "Contact, Phone" and "Name, Contact".
  if (contact >= 0) {
    const named = has('full') || has('given') || has('family');
    columns[contact] = named ? { role: 'phone', key: 'contact' } : { role: 'name', part: 'full' };
  }
  // "Home, Work, Mobile".
  for (const kind of at('mobile') >= 0 || at('cell') >= 0 ? ['home', 'work'] : [])
    if (at(kind) >= 0) columns[at(kind)] = { role: 'phone', key: kind, label: labelOfTypes([kind]) };
  return columns;
}

/**
 * The positions of the columns as they are read: "Phone" comes before "Phone 2", wherever it stands. Outlook starts with
 * the assistant and the fax, but a phone dials the first number, so those go last.
 */
export function readingOrder(headings: readonly string[], columns: readonly (Column | undefined)[]): number[] {
  const aside = columns.map((column) =>
    Number(column?.role === 'phone' && /Fax|Pager|Assistant/.test(column.label ?? '')),
  );
  const stems = headings.map((heading) => heading.toLowerCase().replace(/[\d\s]+/g, ''));
  const stemAt = stems.map((stem) => stems.indexOf(stem));
  const rank = (index: number) => Number(/\d{1,4}/.exec(headings[index] ?? '')?.[0] ?? 1);
  return [...headings.keys()].sort(
    (a, b) => (aside[a] ?? 0) - (aside[b] ?? 0) || (stemAt[a] ?? 0) - (stemAt[b] ?? 0) || rank(a) - rank(b),
  );
}
