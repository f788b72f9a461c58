// These toolchains fetch their dependencies as they build, so none needs a set-up command.
import path from 'node:path';
import { findProgram } from '../../base/paths.ts';
import { shellQuote } from '../../base/text.ts';
import type { Folder, Toolchain } from './toolchain.ts';

/** A wrapper that was committed from Windows has lost its executable bit. */
function wrapperOr(folder: Folder, wrapper: string, program: string): string {
  if (!folder.has(wrapper)) return program;
  return findProgram(path.resolve(folder.path, wrapper)) ? `./${wrapper}` : `bash ${wrapper}`;
}

// Without -v, go test prints nothing that can be counted.
export const go: Toolchain = (folder) =>
  folder.has('go.mod') ? { TEST: 'go test -v ./...', LINT: 'go vet ./...' } : undefined;

export const rust: Toolchain = (folder) => {
  if (!folder.has('Cargo.toml')) return undefined;
  const manifest = folder.read('Cargo.toml');
  const scope = /^\[workspace\b/m.test(manifest) ? ' --workspace' : '';
  // Clippy may not be installed, and a check that always fails would hold every session.
  const usesClippy = folder.has('clippy.toml', '.clippy.toml') || manifest.includes('lints.clippy');
  return { TEST: `cargo test${scope}`, LINT: usesClippy ? `cargo clippy${scope}` : undefined };
};

export const maven: Toolchain = (folder) =>
  folder.has('pom.xml') ? { TEST: `${wrapperOr(folder, 'mvnw', 'mvn')} -B test` } : undefined;

// A daemon would be shared with other sessions, and is ended with the check that started it.
export const gradle: Toolchain = (folder) =>
  folder.names.some((name) => /^(?:build|settings)\.gradle(?:\.kts)?$/.test(name))
    ? { TEST: `${wrapperOr(folder, 'gradlew', 'gradle')} --no-daemon test` }
    : undefined;

// The file is named, because dotnet refuses to choose between several.
export const dotnet: Toolchain = ({ names }) => {
  const file = names.find((name) => /\.slnx?$/.test(name)) ?? names.find((name) => /\.(?:cs|fs|vb)proj$/.test(name));
  return file ? { TEST: `dotnet test ${shellQuote(file)}` } : undefined;
};
