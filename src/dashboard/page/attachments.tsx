const MAX_BYTES = 50 * 1024 * 1024;

function base64Of(file: File): Promise<string> {
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.addEventListener('load', () => resolve((reader.result as string).replace(/^data:(.*,)?/, '')));
    reader.addEventListener('error', () => reject(new Error(`${file.name} cannot be read. Attach it again.`)));
    reader.readAsDataURL(file);
  });
}

export function encodeFiles(files: File[]) {
  if (files.reduce((total, { size }) => total + size, 0) > MAX_BYTES) {
    throw new Error('The attachments are over 50 MB. Remove one, and give its path in the task instead.');
  }
  return Promise.all(files.map(async (file) => ({ name: file.name, base64: await base64Of(file) })));
}

export const Attachments = ({ files, onChange }: { files: File[]; onChange: (files: File[]) => void }) => (
  <div class="line">
    <label class="button">
      Attach files
      <input
        type="file"
        class="unseen"
        multiple
        onChange={({ currentTarget: input }) => {
          onChange([...files, ...(input.files ?? [])]);
          // Or choosing the same file again, after removing it, would be no change.
          input.value = '';
        }}
      />
    </label>
    {files.length === 0 && <span class="muted">Or paste an image into the task.</span>}
    {files.map((file, index) => (
      <span class="chip">
        {file.name}{' '}
        <button
          type="button"
          class="quiet"
          aria-label={`Remove ${file.name}`}
          onClick={() => onChange(files.toSpliced(index, 1))}
        >
          ✕
        </button>
      </span>
    ))}
  </div>
);
