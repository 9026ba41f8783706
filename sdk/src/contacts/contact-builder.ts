import type { Phone } from '@cardframe/core';
import { MOST_VALUES, tooManyValuesAt } from './limits.js';
import { parsePhoneNumber, splitNumbers } from './numbers.js';
import { quoted } from './text.js';
import type { FileContact } from './types.js';

export type NamePart = 'full' | 'given' | 'middle' | 'family' | 'suffix' | 'company' | 'nickname';

/** Gathers one contact from the properties of a vCard or the cells of a row. */
export class ContactBuilder {
  readonly #names: Partial<Record<NamePart, string>> = {};
  readonly #phones: Phone[] = [];
  readonly #emails: string[] = [];
  readonly #groups: string[] = [];
  readonly #damage: string[] = [];

  constructor(private readonly place: string) {}

  /** The first value that is not empty counts. */
  name(part: NamePart, text = ''): void {
    if (!this.#names[part]) this.#names[part] = text;
  }

  phone(written: string, label?: string): void {
    for (const part of splitNumbers(written)) {
      const number = parsePhoneNumber(part);
      if (number) this.#add(this.#phones, { number, ...(label && { label }) });
      else this.damage(`${quoted(part)} is not a phone number`);
    }
  }

  email(address: string): void {
    if (address) this.#add(this.#emails, address);
  }

  group(group: string): void {
    if (group && !this.#groups.includes(group)) this.#add(this.#groups, group);
  }

  damage(what: string): void {
    this.#add(this.#damage, what);
  }

  /** Nothing, if it has no field that an address book keeps. */
  build(): FileContact | undefined {
    const { full, given, middle, family, suffix, company, nickname } = this.#names;
    // One part may hold the whole name, as a column "Name" does beside "Last name".
    const whole = given?.endsWith(` ${family ?? ''}`) ? given : family?.startsWith(`${given ?? ''} `) && family;
    const composed = (whole && !middle ? [whole, suffix] : [given, middle, family, suffix]).filter(Boolean).join(' ');
    const name = [full, composed, company, full === undefined ? nickname : ''].find(Boolean) ?? '';
    if (!name && this.#phones.length + this.#emails.length + this.#damage.length === 0) return undefined;
    return {
      name,
      phones: this.#phones,
      emails: this.#emails,
      ...(nickname && (full !== undefined || nickname !== name) && { secondName: nickname }),
      ...(this.#groups.length > 0 && { groups: this.#groups }),
      place: this.place,
      ...(this.#damage.length > 0 && { damaged: this.#damage.join('; ') }),
    };
  }

  #add<T>(list: T[], value: T): void {
    if (list.push(value) > MOST_VALUES) throw tooManyValuesAt(this.place);
  }
}
