import { setTimeout as sleep } from 'node:timers/promises';
import { type Card, CardframeError, type Feature, hasCode, type Reader, type ReaderManager } from '@cardframe/sdk';
import type { Context } from './context.js';

const LOOK_EVERY_MS = 25;

const names = (readers: readonly Reader[]) => readers.map(({ name }) => `"${name}"`).join(', ');

/** The likeliest reason why no card fits. */
function whyNone(context: Context, { readers, cards }: ReaderManager, feature?: Feature<unknown>): CardframeError {
  const current = context.problems.findLast(({ error, reader }) => {
    if (error.code === 'CARD_BUSY') return reader?.state === 'busy';
    return !reader || readers.includes(reader);
  });
  if (current) return current.error;
  if (feature && cards.length > 0) {
    const message = `No card with the feature "${feature.id}" is in ${names(cards.map((card) => card.reader))}.`;
    return new CardframeError('FEATURE_MISSING', `${message} "cardframe info" shows what a card offers.`);
  }
  if (readers.length > 0)
    return new CardframeError('NO_CARD', `No card is in ${names(readers)}. Insert one, or add --wait.`);
  const { reader, mock } = context.options;
  if (reader !== undefined)
    return new CardframeError('NO_READER', `No reader's name contains "${reader}". See "cardframe readers".`);
  const advice =
    mock === undefined ? 'Plug one in, or run "cardframe doctor".' : `Each subfolder of ${mock} is a reader.`;
  return new CardframeError('NO_READER', `There is no reader. ${advice}`);
}

/** The one fitting card. A busy card is waited for until the manager complains of it; with `--wait`, any card is. */
export async function chooseCard(context: Context, feature?: Feature<unknown>): Promise<Card> {
  const manager = await context.startManager();
  const { wait } = context.options;
  const givenUp = (reader: Reader) =>
    context.problems.some((each) => each.reader === reader && each.error.code === 'CARD_BUSY');
  let told = false;
  for (;;) {
    const fitting = manager.cards.filter((card) => !feature || card.features.has(feature));
    // A mute card fits only if nothing better is in.
    const answering = fitting.filter(({ reader }) => !reader.error);
    const errors = answering.length > 0 ? [] : manager.readers.map(({ error }) => error);
    const replayFault = errors.find((error) => hasCode(error, 'TRACE_MASKED', 'TRACE_MISMATCH'));
    if (replayFault) throw replayFault;
    const [card, another] = answering.length > 0 ? answering : fitting;
    if (another) {
      const message = `Cards are in ${names(fitting.map(({ reader }) => reader))}. Choose one with --reader.`;
      const exact = fitting.find(({ reader }) => reader.name === context.options.reader);
      if (exact) return exact;
      throw new CardframeError('AMBIGUOUS_CARD', message);
    }
    if (card) return card;

    const coming = manager.readers.filter(
      (reader) => reader.state === 'detecting' || (reader.state === 'busy' && !givenUp(reader)),
    );
    if (!wait && coming.length === 0) throw whyNone(context, manager, feature);
    if (wait) context.tellProblems();
    if (!told) context.notify(coming.length > 0 ? `Waiting for the card in ${names(coming)}…` : 'Waiting for a card…');
    told = true;
    await sleep(LOOK_EVERY_MS, undefined, { signal: context.signal });
  }
}

/** The feature of the one card that has it. */
export async function chooseFeature<T>(context: Context, feature: Feature<T>): Promise<T> {
  return (await chooseCard(context, feature)).features.get(feature);
}
