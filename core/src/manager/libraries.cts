// When an ES module imports these CommonJS packages, Node scans them with a WebAssembly lexer and then optimises that
// lexer, which costs 4 MB for the life of the process. Required from this small file, they are not scanned.
/* eslint-disable @typescript-eslint/no-require-imports, @typescript-eslint/no-unused-vars */
import reflectMetadata = require('reflect-metadata');
import tsyringe = require('tsyringe');
import eventemitter3 = require('eventemitter3');

export = { container: tsyringe.container, EventEmitter: eventemitter3.EventEmitter };
