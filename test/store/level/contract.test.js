import { scratchFolder } from '../../support/cli.js';
import { storeContract } from '../contract.js';

storeContract((t) => scratchFolder(t));
