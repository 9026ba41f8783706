export interface Progress {
  readonly done: number;
  readonly total: number;
}

export interface CallOptions {
  readonly signal?: AbortSignal;
  /** A limit for the whole call, waits included. It takes the place of the manager's `commandTimeoutMs`. */
  readonly timeoutMs?: number;
}

export interface LongCallOptions extends CallOptions {
  readonly onProgress?: (progress: Progress) => void;
}
