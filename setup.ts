import { setUpJest } from './src/runners/jest';

setUpJest();
