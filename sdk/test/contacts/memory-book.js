import { CardframeError, completeEditor, planRefused } from '@cardframe/sdk';

const NONE = { count: 0, length: 0 };
export const PLAIN = {
  name: { count: 1, length: 14 },
  phone: { count: 1, length: 20 },
  ...{ label: NONE, email: NONE, secondName: NONE, group: NONE },
};
export const RICH = {
  name: { count: 1, length: 20 },
  phone: { count: 3, length: 20 },
  label: { count: 3, length: 10 },
  email: { count: 1, length: 30 },
  secondName: { count: 1, length: 10 },
  group: { count: 2, length: 10 },
};

const valuesOf = ({ name, phones, emails, secondName, groups = [] }) => ({
  name: [name],
  phone: phones.map(({ number }) => number),
  label: phones.map(({ label }) => label),
  email: emails,
  secondName: [secondName],
  group: groups,
});
const POOLED = { phone: ({ phones }) => phones.slice(1), email: ({ emails }) => emails };

function complete({ id, name, phones, emails, secondName, groups }) {
  const optional = { ...(secondName && { secondName }), ...(groups?.length && { groups }) };
  return { id, name: name ?? '', phones: phones ?? [], emails: emails ?? [], ...optional };
}

/** An address book that is no SIM. `pools` limits the e-mail addresses and further numbers of all contacts together. */
export function memoryBook({
  fields = PLAIN,
  total = 50,
  pools = {},
  contacts = [],
  refuses = /\p{Cs}|[^\0-\uffff]/u,
} = {}) {
  const book = { contacts: contacts.map((each, id) => complete({ ...each, id: `old${id}` })), readings: 0, writes: 0 };
  let ids = 0;

  function problemsOf(contact, others) {
    const problems = others.length >= total ? [{ reason: 'no-room' }] : [];
    if (!contact.name && contact.phones.length === 0) problems.push({ reason: 'invalid' });
    for (const [field, values] of Object.entries(valuesOf(contact))) {
      const { count, length } = fields[field];
      for (const [index, value] of values.entries()) {
        if (!value) continue;
        if (index >= count) problems.push({ field, index, reason: 'too-many', limit: count });
        else if (refuses.test(value)) problems.push({ field, index, reason: 'invalid' });
        else if (value.length > length) problems.push({ field, index, reason: 'too-long', limit: length });
      }
    }
    for (const [field, size] of Object.entries(pools)) {
      const room = size - others.flatMap(POOLED[field]).length + (field === 'phone' ? 1 : 0);
      for (const index of valuesOf(contact)[field].keys())
        if (index >= room) problems.push({ field, index, reason: 'no-room' });
    }
    return problems;
  }

  function simulate(changes) {
    let state = book.contacts;
    const [problems, planned, states] = [[], [], []];
    for (const [change, { type, id, contact, fields: given }] of changes.entries()) {
      const before = state.find((each) => each.id === id);
      const others = state.filter((each) => each !== before);
      const after = type === 'remove' ? undefined : complete({ id: `new${ids++}`, ...before, ...contact, ...given });
      const found = type !== 'add' && !before ? [{ reason: 'not-found' }] : after ? problemsOf(after, others) : [];
      problems.push(...found.map((problem) => ({ ...problem, change, message: `It is ${problem.reason}.` })));
      if (found.length > 0) continue;
      state = before ? state.flatMap((each) => (each === before ? (after ?? []) : each)) : [...state, after];
      planned.push({ type, before, after });
      states.push(state);
    }
    return { problems, planned, states };
  }

  const capacity = () => ({ total, free: total - book.contacts.length, fields });
  book.list = async () => book.contacts;
  book.editor = completeEditor({
    capacity: async () => (book.readings++, capacity()),
    async plan(wanted) {
      book.readings++;
      const check = (changes) => simulate(changes).problems;
      const snapshot = { contacts: book.contacts, capacity: capacity(), check };
      const { problems, planned, states } = simulate(typeof wanted === 'function' ? wanted(snapshot) : wanted);
      if (problems.length > 0) throw planRefused(problems);
      return { changes: planned, writes: planned.length, states };
    },
    async apply({ states }) {
      for (const state of states) {
        if (book.writes === book.pulledAfter) throw new CardframeError('CARD_REMOVED', 'The card was pulled.');
        book.contacts = state;
        book.writes++;
      }
    },
  });
  return book;
}
