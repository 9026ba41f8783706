export { adapterConformance, type AdapterConformanceOptions } from './adapters/index.js';
export type { AdapterCapability, AdapterRig } from './adapters/rig.js';
export type { ConformanceTest } from './conformance.js';
export { type ScriptedCard, scriptedCard } from './scripted-card.js';
export { type Bench, withCard } from './with-card.js';
