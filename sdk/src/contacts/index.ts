export { exportContacts, formatContacts, parseContacts, readContactFile } from './files.js';
export { parsePhoneNumber } from './numbers.js';
export { importContacts, syncContacts } from './transfer.js';
export type * from './types.js';
