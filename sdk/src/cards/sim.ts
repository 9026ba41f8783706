export { type SimDump, SimInfo, type Message, Messages, simPlugin, type SimSubscriber } from '@cardframe/sim';
