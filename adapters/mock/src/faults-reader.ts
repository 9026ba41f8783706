import { CardframeError, type Connection } from '@cardframe/core';
import { answerWith } from './faults-card.js';
import { CARD_FAULTS, type CardFault, checkFault, type Fault, FaultPlan } from './faults-plan.js';
import { underT0 } from './faults-t0.js';
import { type MemoryReader, memoryReader, type MemoryReaderOptions } from './memory-reader.js';

export interface FaultyReaderOptions extends MemoryReaderOptions {
  /** Speaks T=0 with every card, whatever its ATR says. */
  readonly t0?: boolean;
}

/** A memory reader in which things go wrong on request. */
export interface FaultyReader extends MemoryReader {
  /** Adds a fault. Its commands are counted from now, as they go over the wire: GET RESPONSE is one too. */
  inject(fault: Fault): void;
  clearFaults(): void;
}

const KINDS = ['removal', 'reset', 'sharing-violation', ...CARD_FAULTS];

const isCardFault = (fault: Fault): fault is CardFault => CARD_FAULTS.some((kind) => kind === fault.kind);

export function faultyReader({ card, t0 = false, ...options }: FaultyReaderOptions = {}): FaultyReader {
  const reader = memoryReader(options);
  const sound = { ...reader };
  const [atBegin, atCommand] = [new FaultPlan(), new FaultPlan()];

  async function transmit(connection: Connection, command: Uint8Array): Promise<Uint8Array> {
    const faults = atCommand.next();
    const upset = faults.find((fault) => fault.kind === 'removal' || fault.kind === 'reset');
    if (upset) {
      if ('executed' in upset && upset.executed) await connection.transmit(command);
      if (upset.kind === 'removal') reader.remove();
      else reader.reset();
      // The connection now fails as it does for any card that has left or has been reset.
      return connection.transmit(command);
    }
    return answerWith(faults.filter(isCardFault), command, () => connection.transmit(command));
  }

  const overrides: Pick<FaultyReader, 'inject' | 'clearFaults' | 'insert' | 'connect'> = {
    inject(fault) {
      checkFault(fault, KINDS);
      (fault.kind === 'sharing-violation' ? atBegin : atCommand).add(fault);
    },
    clearFaults() {
      atBegin.clear();
      atCommand.clear();
    },
    insert(inserted) {
      sound.insert(t0 ? underT0(inserted, inserted.atr) : inserted);
    },
    async connect(name, insertion) {
      const connection = await sound.connect(name, insertion);
      return {
        ...connection,
        async begin() {
          if (atBegin.next().length > 0) throw new CardframeError('CARD_BUSY', 'The card is in use.');
          const start = await connection.begin();
          return t0 ? { ...start, protocol: 'T=0' } : start;
        },
        transmit: (command) => transmit(connection, command),
      };
    },
  };
  if (card) overrides.insert(card);
  // The same object, since the memory reader looks at its own `busy`.
  return Object.assign(reader, overrides);
}
