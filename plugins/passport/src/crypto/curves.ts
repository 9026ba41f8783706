import { generateKeyPairSync } from 'node:crypto';
import { CardframeError, parseTlvTree, type Random, type TlvNode } from '@cardframe/core';
import { weierstrass, type WeierstrassPoint } from '@noble/curves/abstract/weierstrass.js';
import { bitLen, bitMask, bytesToNumberBE } from '@noble/curves/utils.js';
import type { CurveName } from '../pace-names.js';

export type Point = WeierstrassPoint<bigint>;

export interface Curve {
  readonly generator: Point;
  randomScalar(random: Random): bigint;
  /** Gives nothing unless the bytes are an uncompressed point of this curve. */
  decodePoint(bytes: Uint8Array): Point | undefined;
  /** Doc 9303 part 11 clause 4.4.3.3.1: the generator s·G + H. Nothing if that is the point at infinity. */
  mapGenerator(nonce: Uint8Array, shared: Point): Point | undefined;
  /** The x coordinate of the product, with its leading zeros. */
  agree(scalar: bigint, point: Point): Uint8Array;
}

// Nearly half of all draws lie beyond the order of a Brainpool curve.
const MOST_DRAWS = 128;

/** @noble/curves names only six of PACE's eleven curves. OpenSSL spells all out as ECParameters (SEC 1 clause C.2). */
function domainParameters(namedCurve: CurveName) {
  const { publicKey } = generateKeyPairSync('ec', { namedCurve, paramEncoding: 'explicit' });
  const tree = parseTlvTree(publicKey.export({ type: 'spki', format: 'der' }));
  const field = (...path: number[]): Uint8Array => {
    let node: Partial<TlvNode> | undefined = { children: tree };
    for (const index of [0, 0, 1, ...path]) node = node?.children?.[index];
    if (!node?.value) throw new CardframeError('NOT_SUPPORTED', `This build of Node.js lacks the curve ${namedCurve}.`);
    return node.value;
  };
  const number = (...path: number[]) => bytesToNumberBE(field(...path));
  const base = field(3).subarray(1);
  const [Gx, Gy] = [base.subarray(0, base.length / 2), base.subarray(base.length / 2)];
  const generator = { Gx: bytesToNumberBE(Gx), Gy: bytesToNumberBE(Gy) };
  return { p: number(1, 1), a: number(2, 0), b: number(2, 1), n: number(4), h: 1n, ...generator };
}

function createCurve(name: CurveName): Curve {
  const parameters = domainParameters(name);
  const Point = weierstrass(parameters);
  // A copy, since the library builds a table for its own base point that two multiplications never repay.
  const generator = Point.fromAffine(Point.BASE.toAffine());
  const bits = bitLen(parameters.n);
  return {
    generator,
    randomScalar(random) {
      for (let draw = 0; draw < MOST_DRAWS; draw++) {
        const scalar = bytesToNumberBE(random(Math.ceil(bits / 8))) & bitMask(bits);
        if (scalar > 0n && scalar < parameters.n) return scalar;
      }
      throw new CardframeError(
        'INVALID_ARGUMENT',
        'The random service gives no usable key. It must give random bytes.',
      );
    },
    decodePoint(bytes) {
      try {
        return bytes[0] === 0x04 ? Point.fromBytes(bytes) : undefined;
      } catch {
        return undefined;
      }
    },
    mapGenerator(nonce, shared) {
      const scalar = bytesToNumberBE(nonce) % parameters.n;
      const mapped = scalar === 0n ? shared : generator.multiply(scalar).add(shared);
      return mapped.is0() ? undefined : mapped;
    },
    agree: (scalar, point) => Point.Fp.toBytes(point.multiply(scalar).x),
  };
}

const curves = new Map<CurveName, Curve>();

export function curveNamed(name: CurveName): Curve {
  const curve = curves.get(name) ?? createCurve(name);
  curves.set(name, curve);
  return curve;
}
