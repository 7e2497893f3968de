import { serve } from 'daymark';
import { CalculatorModule } from './calculator.module.js';

await serve({ modules: [CalculatorModule] });
process.exit(0);
