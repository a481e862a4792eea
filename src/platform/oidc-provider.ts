/** oidc-provider warns on Node 20 as it loads. What the project does with it is tested there, and the docs say so. */
async function loadQuietly(): Promise<typeof import('oidc-provider')> {
  const { warn } = console;
  console.warn = (...words: unknown[]) => {
    if (!String(words[0]).includes('Unsupported runtime')) warn(...words);
  };
  try {
    return await import('oidc-provider');
  } finally {
    console.warn = warn;
  }
}

export const { Provider: OidcProvider, errors: oidcErrors } = await loadQuietly();
