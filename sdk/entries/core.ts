export * from '@cardframe/core';
