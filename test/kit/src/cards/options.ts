import type { CardPlugin, EmulatedCard, Features, ReaderType } from '@cardframe/core';

/** One use of a feature. What it resolves to is compared with what it gives when nothing goes wrong. */
export type FeatureCall = (features: Features) => Promise<unknown>;

export type CardMaker = () => EmulatedCard | Promise<EmulatedCard>;

export interface CardPluginConformanceOptions {
  /** Makes the plugin anew for each run. */
  readonly plugin: () => CardPlugin;
  /** Makes one of the plugin's cards for each run, always with the same content. */
  readonly card: CardMaker;
  /** Types that this card must get, and no other kind of card may. */
  readonly types: readonly string[];
  /** Uses of the features, by the name that their tests get. Each brings its own tests, so list writes too. */
  readonly calls: Readonly<Record<string, FeatureCall>>;
  /** The answer to a PIN prompt. Choose digits that are nowhere else on the card, since the log is searched for them. */
  readonly pin?: string;
  /** What else must stay out of the log, such as a PUK or a key. */
  readonly secrets?: readonly (string | Uint8Array)[];
  /** Cards of other kinds to leave alone, beside the suite's own. */
  readonly foreignCards?: readonly CardMaker[];
  /** Default: what each card's ATR says. */
  readonly readerType?: ReaderType;
  /** A call with more commands than this meets each fault at so many of them, evenly spread. Default: 100. */
  readonly faultPoints?: number;
  /** How long one detection or call may take before it fails the test. Default: 10 s. */
  readonly patienceMs?: number;
}
