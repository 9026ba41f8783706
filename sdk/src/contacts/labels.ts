/** The kinds of number that address books offer, each with its TYPE in a vCard. The first that fits a number names it. */
const KINDS: readonly (readonly [label: string, types: readonly string[]])[] = [
  ['Home Fax', ['home', 'fax']],
  ['Work Fax', ['work', 'fax']],
  ['Fax', ['fax']],
  ['Pager', ['pager']],
  ['Assistant', ['assistant']],
  ['Mobile', ['cell']],
  ['Car', ['car']],
  ['Main', ['main']],
  ['Home', ['home']],
  ['Work', ['work']],
];
const OTHER_KINDS = ['other', 'other fax', 'cell', 'iphone', 'assistantphone', 'grand_central'];

export const labelOfTypes = (types: readonly string[]) =>
  KINDS.find(([, needed]) => needed.every((type) => types.includes(type)))?.[0];

export const typesOfLabel = (label: string) => KINDS.find(([kind]) => kind.toLowerCase() === label.toLowerCase())?.[1];

/** Whether a label is one that programs give every number, rather than words that a person chose. */
export const isStockLabel = (label: string) =>
  typesOfLabel(label) !== undefined || OTHER_KINDS.includes(label.toLowerCase());

/** The groups that Google and Android put contacts into by themselves. */
export const isStockGroup = (group: string) =>
  /^(?:\* |System Group: )?(?:my ?contacts|starred(?: in android)?)$/i.test(group);
