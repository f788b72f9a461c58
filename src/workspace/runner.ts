import { shortHash } from '../base/hash.ts';
import type { Settings } from '../config/settings.ts';
import type { WorkspaceSession } from '../session/session.ts';

/** What running a command in a session's workspace takes. */
export interface Runner {
  session: WorkspaceSession;
  settings: Settings;
  /** The variable by which whatever the command leaves running is found and ended. */
  marker: string;
  signal: AbortSignal;
  /** Shows what is going on right now. */
  onAction: (action: string) => void;
}

/** The marker for what runs beside an agent, so that the end of one does not clean up the other. */
export const besideMarker = (marker: string) => `SAMOCODE_RUN_${shortHash(marker, 24).toUpperCase()}`;
