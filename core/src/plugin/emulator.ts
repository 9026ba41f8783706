export type Json = null | boolean | number | string | readonly Json[] | { readonly [key: string]: Json | undefined };

/** A card in software. */
export interface EmulatedCard {
  readonly atr: Uint8Array;
  /** Answers one command as it comes over the wire, status word included. */
  process(command: Uint8Array): Uint8Array | Promise<Uint8Array>;
  /** Forgets what a real card forgets without power. */
  reset?(): void;
}

/** An emulated card that a card file can hold. */
export interface StorableCard extends EmulatedCard {
  /** The name of the emulator that loads it. */
  readonly emulator: string;
  /** Grows whenever `save` would give something new. */
  readonly revision: number;
  save(): Json;
}

export interface Emulator {
  readonly name: string;
  /** Throws `CARD_FILE_INVALID` with a message that starts with the field, such as `files[3].data: …`. */
  load(state: unknown): StorableCard | Promise<StorableCard>;
}
