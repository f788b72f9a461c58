// Markdown becomes elements, never a string of HTML, so nothing that an agent writes can be markup.
import { Lexer, type MarkedToken, type Token, type Tokens } from 'marked';
import { type ComponentChildren, h } from 'preact';
import { useMemo } from 'preact/hooks';
import type { SessionRef } from '../api.ts';
import { sessionLink } from './route.ts';

/** Beyond this, parsing would freeze the page. */
const MAX_PARSED_LENGTH = 200_000;
const ENTITIES: Record<string, string> = { amp: '&', lt: '<', gt: '>', quot: '"', '#39': "'", nbsp: '\u00A0' };

const decode = (text: string) => text.replace(/&(amp|lt|gt|quot|#39|nbsp);/g, (_, name: string) => ENTITIES[name]!);

function renderLink(href: string, children: ComponentChildren, session: SessionRef): ComponentChildren {
  if (/^(https?:\/\/|mailto:)/i.test(href)) {
    return (
      <a href={decode(href)} target="_blank" rel="noopener noreferrer">
        {children}
      </a>
    );
  }
  const [, document] = /^(?:\.\/)?([\p{L}\d_][\p{L}\d_. -]*\.md)$/iu.exec(href) ?? [];
  return document ? <a href={sessionLink(session, 'documents', document)}>{children}</a> : children;
}

function renderTable({ header, rows }: Tokens.Table, session: SessionRef) {
  const row = (cells: Tokens.TableCell[]) => (
    <tr>{cells.map((cell) => h(cell.header ? 'th' : 'td', { class: cell.align }, render(cell.tokens, session)))}</tr>
  );
  return (
    <div class="scroll" tabIndex={0}>
      <table>
        <thead>{row(header)}</thead>
        <tbody>{rows.map(row)}</tbody>
      </table>
    </div>
  );
}

function renderToken(token: MarkedToken, session: SessionRef): ComponentChildren {
  const inner = 'tokens' in token && token.tokens ? render(token.tokens, session) : undefined;
  switch (token.type) {
    case 'space':
    case 'def':
      return null;
    case 'heading':
      // Below the page's own two levels.
      return h(`h${Math.min(token.depth + 2, 6)}`, null, inner);
    case 'paragraph':
      return <p>{inner}</p>;
    case 'blockquote':
    case 'strong':
    case 'em':
    case 'del':
    case 'br':
    case 'hr':
      return h(token.type, null, inner);
    case 'code':
      return <pre tabIndex={0}>{token.text}</pre>;
    case 'codespan':
      return <code>{token.text}</code>;
    case 'list':
      return token.ordered ? (
        <ol start={Number(token.start)}>{render(token.items, session)}</ol>
      ) : (
        <ul>{render(token.items, session)}</ul>
      );
    case 'list_item':
      return <li class={token.task ? 'task' : undefined}>{inner}</li>;
    case 'checkbox':
      return (
        <span class={token.checked ? 'tick on' : 'tick'} role="img" aria-label={token.checked ? 'Done' : 'To do'} />
      );
    case 'table':
      return renderTable(token, session);
    case 'link':
      return renderLink(token.href, inner, session);
    case 'image':
      return renderLink(token.href, `[image: ${token.text || token.href}]`, session);
    case 'html':
      return token.block ? <p class="lines">{token.raw.trimEnd()}</p> : token.raw;
    case 'escape':
      return token.text;
    case 'text':
      return inner ?? decode(token.text);
  }
}

const render = (tokens: Token[], session: SessionRef) =>
  tokens.map((token) => renderToken(token as MarkedToken, session));

function parse(text: string, session: SessionRef): ComponentChildren {
  const asIs = <pre class="lines">{text}</pre>;
  try {
    // Line breaks count, because `_overview.md` and `_qa.md` are lines of `Key: value`.
    return text.length > MAX_PARSED_LENGTH ? asIs : render(new Lexer({ gfm: true, breaks: true }).lex(text), session);
  } catch {
    // Nested too deeply for the parser.
    return asIs;
  }
}

export function Markdown({ text, session }: { text: string; session: SessionRef }) {
  return useMemo(() => <div class="prose">{parse(text, session)}</div>, [text, session.project, session.id]);
}
