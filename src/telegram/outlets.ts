import { oncePerText } from '../base/errors.ts';
import type { Settings } from '../config/settings.ts';
import { Channel } from './channel.ts';
import type { Message } from './compose.ts';
import type { AddItem } from './new-task.ts';
import { NotifyCommand } from './notify-command.ts';

export type OutletSettings = Pick<Settings, 'telegram' | 'notifyCommand'>;

/** Where a message goes: to Telegram and to NOTIFY_CMD, whichever are set up. */
export class Outlets {
  readonly channel: Channel | undefined;
  /** Resolves once replies that were sent while nothing ran have been taken in. */
  readonly caughtUp: Promise<unknown>;
  readonly #command: NotifyCommand | undefined;

  constructor({ telegram, notifyCommand }: OutletSettings, warn: (text: string) => void, addItem: AddItem) {
    this.channel = telegram.token && telegram.chatId ? new Channel(telegram, warn, addItem) : undefined;
    this.caughtUp = this.channel?.caughtUp ?? Promise.resolve();
    this.#command = notifyCommand ? new NotifyCommand(notifyCommand, oncePerText(warn)) : undefined;
  }

  /** The messages of one event. */
  send(messages: Message[]): void {
    this.channel?.send(messages);
    this.#command?.send(messages);
  }

  ask(key: string, messages: () => Message[]): void {
    this.channel?.ask(key, messages);
    this.#command?.ask(key, messages);
  }

  async close(): Promise<void> {
    await Promise.all([this.channel?.close(), this.#command?.close()]);
  }
}

/** For a process that lasts, and so reads button presses until it closes them. */
export function openOutlets(settings: OutletSettings, warn: (text: string) => void, addItem: AddItem): Outlets {
  const outlets = new Outlets(settings, warn, addItem);
  outlets.channel?.stay();
  return outlets;
}
