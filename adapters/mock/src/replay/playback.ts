import { removedFrom, Seat } from '../seat.js';
import { stampOf } from '../text-file.js';
import { Replay } from './replay.js';
import { readTraceText } from './trace-file.js';
import { parseTrace } from './trace-format.js';

// An application that has had its last answer may still be ending its call.
const IDLE_SCANS_BEFORE_NEXT_CARD = 3;

/** A recorded reader. Its cards follow each other, and the last stays in unless it was pulled out in mid-command. */
class RecordedReader {
  seat?: Seat;
  #card?: Replay;
  #idleScans = 0;

  constructor(
    readonly name: string,
    private readonly waiting: Replay[],
  ) {
    this.#insertNext();
  }

  onScan(): void {
    const card = this.#card;
    const spent = card?.finished && this.waiting.length > 0;
    if (card?.pulled || (spent && ++this.#idleScans >= IDLE_SCANS_BEFORE_NEXT_CARD)) this.#insertNext();
  }

  #insertNext(): void {
    const card = (this.#card = this.waiting.shift());
    const check = () => {
      if (card !== this.#card || card?.pulled) throw removedFrom(this.name);
      this.#idleScans = 0;
    };
    this.#idleScans = 0;
    this.seat = card && new Seat(card, check);
  }
}

/** The readers of a trace in a rack. */
export class Playback {
  private constructor(
    readonly path: string,
    private readonly text: string,
    private stamp: string | undefined,
    private readonly recorded: readonly RecordedReader[],
  ) {}

  /** In a reader's folder, a trace of one reader takes the folder's name. */
  static async open(path: string, folder?: string): Promise<Playback> {
    const stamp = stampOf(path);
    const text = await readTraceText(path);
    const trace = parseTrace(path, text);
    const decks = new Map<string, Replay[]>();
    for (const card of trace.cards) {
      const deck = decks.get(card.reader) ?? [];
      decks.set(card.reader, deck);
      deck.push(new Replay(trace, card));
    }
    const nameOf = (reader: string) =>
      folder === undefined ? reader : decks.size > 1 ? `${folder}/${reader}` : folder;
    const readers = [...decks].map(([reader, deck]) => new RecordedReader(nameOf(reader), deck));
    return new Playback(path, text, stamp, readers);
  }

  /** Touching the file, or saving it unchanged, does not start it again. */
  async isCurrent(): Promise<boolean> {
    const stamp = stampOf(this.path);
    if (stamp !== this.stamp && (await readTraceText(this.path).catch(() => undefined)) !== this.text) return false;
    this.stamp = stamp;
    return true;
  }

  readers(): readonly { name: string; seat?: Seat }[] {
    for (const reader of this.recorded) reader.onScan();
    return this.recorded;
  }
}
