import type { CardKind } from './card-kind.js';
import { ndef } from './ndef/index.js';
import { passport } from './passport/index.js';
import { piv } from './piv/index.js';
import { sim } from './sim/index.js';

export const CARD_KINDS: readonly CardKind[] = [sim, piv, ndef, passport];
