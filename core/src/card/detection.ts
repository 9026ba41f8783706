import { READER_CLASS } from '../apdu/class-byte.js';
import { attempt, bounded } from '../async/bounded.js';
import { readerTypeOf, tryParseAtr } from '../atr.js';
import { CardframeError, hasCode, messageOf, toReaderError } from '../errors.js';
import type { CardPlugin, Channel, Detection, FeatureOffer } from '../plugin/card-plugin.js';
import { createChannel, type Send } from './channel.js';
import type { Link } from './link.js';
import type { Transaction } from './transaction.js';

export interface Recognition {
  readonly atr: Uint8Array;
  readonly types: readonly string[];
  readonly offers: readonly FeatureOffer[];
}

export interface DetectionEvents {
  readonly onBusy: () => void;
  readonly onReached: () => void;
  readonly onPluginError: (error: CardframeError, plugin: string) => void;
}

function checkDetection({ types, features }: Detection): void {
  const isList = (value: unknown): boolean => Array.isArray(value);
  if (
    !isList(types) ||
    !isList(features) ||
    features.some((each) => typeof each.create !== 'function' || !each.feature.id)
  ) {
    throw new TypeError('detect must return nothing, or { types: [...], features: [offer(...)] }');
  }
}

async function ask(plugin: CardPlugin, link: Link, atr: Uint8Array, channel: Channel) {
  const readerType = link.readerType ?? readerTypeOf(atr);
  const { services } = link.settings;
  const detection = await attempt(() => plugin.detect({ atr: atr.slice(), readerType, channel, services }));
  if (!detection) return undefined;
  checkDetection(detection);
  const read = link.identity.fingerprint ? undefined : detection.identify;
  const value = await read?.(channel);
  return { detection, fingerprint: read && value !== undefined ? { read, value } : undefined };
}

/** A tap is brief, and some readers lose a storage card when it is sent an ISO 7816 probe. */
function sendForDetection({ atr, send }: Transaction): Send {
  if (!tryParseAtr(atr)?.storageCard) return send;
  return (command, call) =>
    command.cla === READER_CLASS ? send(command, call) : Promise.resolve({ data: new Uint8Array(), sw: 0x6e00 });
}

/** A plugin's own fault comes back as a value, and the next plugin has its turn. A fault of the card is thrown. */
async function askInTime(plugin: CardPlugin, link: Link, transaction: Transaction) {
  const { pluginTimeoutMs: ms, services } = link.settings;
  const who = `The plugin "${plugin.name}"`;
  const error = () =>
    new CardframeError(
      'TIMEOUT',
      transaction.inFlight
        ? `The card in "${link.reader}" did not finish answering in ${ms} ms. Insert it again, or raise pluginTimeoutMs.`
        : `${who} did not finish in ${ms} ms. Mend it, or raise pluginTimeoutMs.`,
    );
  const send = sendForDetection(transaction);
  let badResponse: CardframeError | undefined;
  const watched: Send = (command, call) =>
    send(command, call).catch((failure: unknown) => {
      if (hasCode(failure, 'BAD_RESPONSE')) badResponse = failure;
      throw failure;
    });
  const channel = createChannel(watched, link.call, link);
  const asking = ask(plugin, link, transaction.atr, channel).catch(
    (cause: unknown) => new CardframeError('PLUGIN_FAILED', `${who} failed: ${messageOf(cause)}`, { cause }),
  );
  const outcome = await bounded(asking, [link.life], { clock: services.clock, ms, error }).catch((late: unknown) => {
    if (transaction.inFlight || link.life.error) throw late;
    return late as CardframeError;
  });
  if (transaction.failure) throw transaction.failure;
  if (badResponse && outcome instanceof CardframeError && outcome.cause === badResponse) throw badResponse;
  return outcome;
}

/** Asks every card plugin, each in a transaction of its own, and waits as long as the card is busy. */
export async function recognise(link: Link, plugins: readonly CardPlugin[], atr: Uint8Array, events: DetectionEvents) {
  const matched: CardPlugin[] = [];
  const detections: Detection[] = [];
  let failure: CardframeError | undefined;
  let failedOn: CardPlugin | undefined;
  for (const plugin of plugins) {
    link.vocabulary.plugins = [plugin];
    try {
      const outcome = await link.transaction(
        (transaction) => {
          events.onReached();
          atr = transaction.atr;
          failedOn = plugin;
          return askInTime(plugin, link, transaction);
        },
        link.call,
        { busyTimeoutMs: Infinity, onBusy: events.onBusy },
      );
      failedOn = undefined;
      if (outcome instanceof CardframeError) events.onPluginError(outcome, plugin.name);
      else if (outcome) {
        matched.push(plugin);
        detections.push(outcome.detection);
        link.identity.fingerprint ??= outcome.fingerprint;
      }
    } catch (error) {
      failure = toReaderError(error, link.reader);
      // Some cards give an empty answer to a class that they do not know, and still suit the next plugin.
      if (!hasCode(failure, 'BAD_RESPONSE')) break;
    }
  }
  if (hasCode(failure, 'BAD_RESPONSE') && matched.length > 0) failure = undefined;
  link.vocabulary.plugins = matched;
  const types = [...new Set(detections.flatMap((detection) => detection.types))];
  return { atr, types, offers: detections.flatMap((detection) => detection.features), failure, failedOn };
}
