# The keys for the two clients in this folder. Route /sas/ to the web listener.
web:
  listen: 127.0.0.1:8080
  baseUrl: https://login.editor.example/sas
  trustedProxies: [127.0.0.1]
app:
  terms: { version: '2026-01', url: 'https://rdv.editor.example/terms' }
  oidc:
    clients:
      - clientId: agenda
        clientSecret: ${AGENDA_SECRET}
        provider: sas-integration
        redirectUris: [https://rdv.editor.example/oidc/callback]
        postLogoutRedirectUris: [https://rdv.editor.example/login]
        backchannelLogoutUri: https://rdv.editor.example/oidc/callback?logout=backchannel
      - clientId: planning
        clientSecret: ${PLANNING_SECRET}
        provider: sas-integration
        redirectUris: [https://planning.editor.example/callback]
        postLogoutRedirectUris: [https://planning.editor.example/login]
sas:
  sas-integration:
    login:
      clientId: editor
      clientSecret: ${SAS_CLIENT_SECRET}
      idpConnect: any
