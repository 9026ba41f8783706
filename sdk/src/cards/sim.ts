export { type Message, Messages, type SimDump, SimInfo, type Subscriber } from '@cardframe/sim';
