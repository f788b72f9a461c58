import type { Detail, Document, SessionRef } from '../api.ts';
import { sessionApi, usePoll } from './client.ts';
import { Markdown } from './markdown.tsx';
import { Await, Empty } from './parts.tsx';
import { sessionLink } from './route.ts';

export const DocumentText = ({ document, session }: { document: Document; session: SessionRef }) => (
  <>
    <Markdown text={document.text} session={session} />
    {document.cut && (
      <p class="notice attention">This is only the start of {document.name}. Open the file for the rest.</p>
    )}
  </>
);

function DocumentView({ session, name }: { session: SessionRef; name: string }) {
  const loaded = usePoll<Document>(sessionApi(session, `/documents/${encodeURIComponent(name)}`), 3000);
  return (
    <Await loaded={loaded}>
      {(document) => (
        <article class="card" aria-label={name}>
          <DocumentText document={document} session={session} />
        </article>
      )}
    </Await>
  );
}

export function Documents({ detail, name = detail.documents[0] }: { detail: Detail; name?: string }) {
  if (!name) return <Empty title="No documents yet">The agent's findings, plan and summary will appear here.</Empty>;
  return (
    <div class="documents">
      <nav aria-label="Documents">
        {detail.documents.map((other) => (
          <a key={other} href={sessionLink(detail, 'documents', other)} aria-current={other === name && 'page'}>
            {other}
          </a>
        ))}
      </nav>
      <DocumentView session={detail} name={name} />
    </div>
  );
}

export function Proof({ detail }: { detail: Detail }) {
  if (detail.hasProof) return <DocumentView session={detail} name="_proof.md" />;
  return (
    <Empty title="No proof yet">It is written when the session finishes, and lists each check and its result.</Empty>
  );
}
