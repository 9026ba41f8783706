interface Identified {
  /** The ID field, by which other records can refer to this one. */
  readonly id?: Uint8Array;
}

export interface UriRecord extends Identified {
  readonly type: 'uri';
  readonly uri: string;
}

export interface TextRecord extends Identified {
  readonly type: 'text';
  readonly text: string;
  /** A language tag such as `de-CH`. Default: `en`. */
  readonly language?: string;
  /** Default: `utf-8`. */
  readonly encoding?: 'utf-8' | 'utf-16';
}

export interface SmartPosterRecord extends Identified {
  readonly type: 'smart-poster';
  readonly uri: string;
  /** One for each language. */
  readonly titles?: readonly Omit<TextRecord, 'type'>[];
  readonly action?: 'do' | 'save' | 'edit';
  /** The size in bytes of what the URI refers to. */
  readonly size?: number;
  /** The media type of what the URI refers to. */
  readonly mediaType?: string;
  /** Icons, and whatever else the poster holds. */
  readonly records?: readonly NdefRecord[];
}

export interface MimeRecord extends Identified {
  readonly type: 'mime';
  readonly mediaType: string;
  readonly data: Uint8Array;
}

/** A record whose payload is not interpreted. */
export interface NamedRecord extends Identified {
  readonly type: 'external' | 'well-known' | 'absolute-uri';
  /** The TYPE field, such as `example.com:asset`, `Hs` or a URI. */
  readonly name: string;
  readonly data: Uint8Array;
  /** Why a URI, text or smart poster record could not be read as one. */
  readonly damaged?: string;
}

export interface UnknownRecord extends Identified {
  readonly type: 'unknown';
  readonly data: Uint8Array;
}

export interface EmptyRecord extends Identified {
  readonly type: 'empty';
}

export type NdefRecord =
  UriRecord | TextRecord | SmartPosterRecord | MimeRecord | NamedRecord | UnknownRecord | EmptyRecord;
