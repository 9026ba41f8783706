import type { ContactField, LongCallOptions, NewContact, PlannedChange, Problem } from '@cardframe/core';

export type ContactFormat = 'vcard' | 'csv';

export interface FileContact extends NewContact {
  /** Where the file has it, such as `row 4` or `line 12`. */
  readonly place?: string;
  /** Present when a part of it could not be read, and says which. The other fields hold the rest. */
  readonly damaged?: string;
}

export interface ContactFile {
  readonly format: ContactFormat;
  readonly contacts: readonly FileContact[];
  /** The fields that the file can express: a CSV file has only those of its columns. `sync` leaves the others alone. */
  readonly fields: readonly ContactField[];
  /** Remarks on the file as a whole, such as the columns that were passed over. */
  readonly notes: readonly string[];
}

/** The path of a file, a file that has been read, or contacts from anywhere, such as another card. */
export type ContactSource = string | ContactFile | readonly FileContact[];

export interface ParseContactsOptions {
  /** For text that is not Unicode and does not name its character set: a WHATWG label such as `windows-1251`. */
  readonly encoding?: string;
}

/** One way in which the card gets something other than what the source has. */
export interface Adaptation extends Problem {
  /** The position of the contact in the source. */
  readonly contact: number;
  /** Its name in the source. */
  readonly name: string;
  readonly action: 'shortened' | 'changed' | 'split' | 'left-out';
  /** Absent when it concerns the whole contact. */
  readonly field?: ContactField;
}

export interface ImportContactsOptions extends LongCallOptions, ParseContactsOptions {
  /** Throws `DOES_NOT_FIT`, with every `Adaptation` in `problems`, rather than adapt. */
  readonly strict?: boolean;
  /** Works out the report and writes nothing. */
  readonly dryRun?: boolean;
}

export interface SyncContactsOptions extends ImportContactsOptions {
  /**
   * Asked before a plan that deletes a contact or one of its values. Unless it gives `true`, the call throws
   * `DECLINED` and writes nothing. No transaction is held meanwhile.
   */
  readonly confirm?: (plan: ContactReport) => boolean | Promise<boolean>;
}

export interface ExportContactsOptions extends LongCallOptions {
  /** Default: what the file's name ends in. */
  readonly format?: ContactFormat;
}

export interface ContactReport {
  /** False for a dry run, and for the plan that `confirm` is given. */
  readonly applied: boolean;
  readonly changes: readonly PlannedChange[];
  /** How many contacts of the source needed no change, because the card has them already. */
  readonly unchanged: number;
  /** How many write commands the changes take. */
  readonly writes: number;
  readonly adaptations: readonly Adaptation[];
  /** Remarks that `strict` lets pass. */
  readonly notes: readonly string[];
}
