import type { CardKind } from '../card-kind.js';

export const passport: CardKind = { addCommands: () => undefined, mockTypes: {} };
