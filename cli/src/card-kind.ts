import type { Card, Feature, StorableCard } from '@cardframe/sdk';
import type { Command } from 'commander';
import type { Context } from './context.js';

/** Turns a command into commander's action. It gives the command its context, and cleans up after it. */
export type Action = <A extends unknown[]>(
  command: (context: Context, ...args: A) => Promise<void>,
) => (...args: A) => Promise<void>;

/** The options of `mock new`. */
export interface NewOptions {
  readonly contact?: readonly string[];
  readonly empty?: boolean;
  /** The PIN that `--locked` asks for. */
  readonly pin?: string;
}

export interface MockType {
  /** The options that mean something for this type. */
  readonly takes: readonly ('contact' | 'empty' | 'locked')[];
  /** `note` tells the user what they need to use the card. `files` are written beside it, keyed by their suffix. */
  make(options: NewOptions): Promise<{ card: StorableCard; note?: string; files?: Readonly<Record<string, string>> }>;
}

/** One card's turn in `cardframe demo`. */
export interface DemoCard {
  /** Completes "… goes in." */
  readonly title: string;
  readonly card: StorableCard;
  /** The feature by which the demo knows that the card is in. */
  readonly feature: Feature<unknown>;
  read(context: Context, card: Card): Promise<{ value: Record<string, unknown>; print(): void }>;
}

/** What one kind of card adds to the command. Emulators load on first use, so that other commands start quickly. */
export interface CardKind {
  addCommands(program: Command, action: Action): void;
  readonly mockTypes: Readonly<Record<string, MockType>>;
  demo?(): Promise<DemoCard>;
}

/** For an option that may be repeated. */
export const collect = (value: string, earlier: readonly string[] = []) => [...earlier, value];
