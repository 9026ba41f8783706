export { type Message, Messages, type SimDump, SimInfo, simPlugin, type Subscriber } from '@cardframe/sim';
