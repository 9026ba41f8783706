export { SimInfo, type Subscriber } from '@cardframe/sim';
