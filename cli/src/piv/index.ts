import type { CardKind } from '../card-kind.js';

export const piv: CardKind = { addCommands: () => undefined, mockTypes: {} };
