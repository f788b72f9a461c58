import { UserError } from '../base/errors.ts';
import { readText } from '../base/files.ts';
import { parseSignal, type SignalReading } from './formats/signal-json.ts';

export function readSignal(file: string): SignalReading {
  try {
    return parseSignal(readText(file));
  } catch (error) {
    if (error instanceof UserError) return { problem: error.message };
    throw error;
  }
}
