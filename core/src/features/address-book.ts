import type { LongCallOptions } from './call-options.js';
import { defineFeature } from './feature.js';

export interface Phone {
  /** Digits, `+`, `*` and `#`; a pause is `,` and a wild digit `?`. */
  readonly number: string;
  readonly label?: string;
}

export interface Contact {
  /** Opaque. It holds until the contact is removed. */
  readonly id: string;
  readonly name: string;
  readonly phones: readonly Phone[];
  readonly emails: readonly string[];
  readonly secondName?: string;
  readonly groups?: readonly string[];
  /** Present when the stored contact is damaged, and says how. The other fields hold what could be read. */
  readonly damaged?: string;
}

export interface AddressBook {
  /** Every contact, or an error: never a part of the list. */
  list(options?: LongCallOptions): Promise<Contact[]>;
}

export const AddressBook = defineFeature<AddressBook>('address-book');
