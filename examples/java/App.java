// Slots, the ticket hand-off, appointments and webhooks, with Java 17 or later and no library.
//
//   . ./app.env && java -Dfile.encoding=UTF-8 App.java   # app.env comes from "sas-gateway init --sandbox"
import static java.nio.charset.StandardCharsets.UTF_8;

import com.sun.net.httpserver.*;
import java.io.IOException;
import java.math.BigDecimal;
import java.net.*;
import java.net.http.*;
import java.security.*;
import java.time.*;
import java.util.*;
import java.util.concurrent.*;
import java.util.regex.*;
import java.util.stream.*;
import javax.crypto.Mac;
import javax.crypto.spec.SecretKeySpec;

public class App {
  static final String WEB_URL = setting("SAS_WEB_URL"), API_URL = setting("SAS_API_URL"), API_TOKEN = setting("SAS_API_TOKEN");
  static final String WEBHOOK_SECRET = setting("SAS_WEBHOOK_SECRET"), SLOTS_SECRET = setting("SAS_SLOTS_SECRET");
  static final int PORT = Integer.parseInt(System.getenv().getOrDefault("PORT", "3000"));
  static final String APP_URL = System.getenv().getOrDefault("APP_URL", "http://localhost:" + PORT);
  static final HttpClient HTTP = HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1).proxy(HttpClient.Builder.NO_PROXY).build();

  static final Map<String, ?> AGEN = Map.of("postalCode", "47000", "city", "Agen", "phone", "05 36 49 00 01");
  static final Map<String, ?> CENTRE = Map.of("id", "1", "name", "Maison des Tilleuls", "line", "3 allée des Tilleuls", "finess", "470099912");
  static final Map<String, ?> ANNEX = Map.of("id", "2", "name", "Annexe des Vignes", "line", "2 chemin des Vignes", "finess", "470099953");
  static final Map<String, ?> CPTS = Map.of("finess", "470099995", "name", "CPTS des Coteaux", "phone", "05 36 49 00 09");
  static final Map<String, ?> DOCTOR = Map.of("nationalId", "99700000104", "givenName", "Inès", "familyName", "Lefèvre");
  static final Map<String, ?> SOS = Map.of("siret", "99900004500016", "name", "SOS Médecins Exemple");

  /** One for each practitioner, or SOS Médecins association, and place. */
  record Agenda(boolean isSos, Map<String, ?> owner, Map<String, ?> place, String hour) {}
  static final Map<String, Agenda> AGENDAS = new TreeMap<>(Map.of(
      "lefevre", new Agenda(false, DOCTOR, CENTRE, "09"), "lefevre-annexe", new Agenda(false, DOCTOR, ANNEX, "14"),
      "sos", new Agenda(true, SOS, CENTRE, "10"), "sos-annexe", new Agenda(true, SOS, ANNEX, "15")));

  // These stand for your database.
  record Booking(String id, String accountId) {}
  static final Map<String, Json> users = new ConcurrentHashMap<>();
  static final Map<String, Booking> booked = new ConcurrentHashMap<>();
  static final Map<String, Map<String, ?>> unreported = new ConcurrentHashMap<>();
  /** From this app's cookie to the gateway's session id. */
  static final Map<String, String> sessions = new ConcurrentHashMap<>();

  /** The answer, or null for one of the `absent` statuses. Any other failure throws. */
  static Json gateway(String method, String path, Map<String, ?> body, Integer... absent) throws Exception {
    var content = body == null ? HttpRequest.BodyPublishers.noBody() : HttpRequest.BodyPublishers.ofString(Json.write(body));
    var request = HttpRequest.newBuilder(URI.create(API_URL + path)).method(method, content).timeout(Duration.ofSeconds(15))
        .headers("Authorization", "Bearer " + API_TOKEN, "Content-Type", "application/json");
    var answer = HTTP.send(request.build(), HttpResponse.BodyHandlers.ofString(UTF_8));
    if (List.of(absent).contains(answer.statusCode())) return null;
    if (answer.statusCode() / 100 != 2) throw new IOException("The gateway answered " + answer.statusCode() + ".");
    return Json.read(answer.body());
  }

  /** Standard Webhooks: an HMAC of the id, the time and the raw body, made within five minutes. Null if it is not. */
  static Json signedBody(HttpExchange http, String secret) throws Exception {
    String sent = header(http, "webhook-timestamp");
    if (!sent.matches("[0-9]{1,12}") || Math.abs(Instant.now().getEpochSecond() - Long.parseLong(sent)) > 300) return null;
    byte[] body = http.getRequestBody().readNBytes(1 << 20);
    var mac = Mac.getInstance("HmacSHA256");
    mac.init(new SecretKeySpec(Base64.getDecoder().decode(secret.substring("whsec_".length())), "HmacSHA256"));
    mac.update((header(http, "webhook-id") + "." + sent + ".").getBytes(UTF_8));
    byte[] expected = ("v1," + Base64.getEncoder().encodeToString(mac.doFinal(body))).getBytes(UTF_8);
    // There are several while a secret is being replaced.
    var signatures = Stream.of(header(http, "webhook-signature").split(" "));
    return signatures.anyMatch(it -> MessageDigest.isEqual(expected, it.getBytes(UTF_8))) ? Json.read(new String(body, UTF_8)) : null;
  }

  // 1. Accounts. Key them on the id: the email and both identifiers can change.

  /** A message may come twice, or late. If you have logins of your own, refuse them when "active" is false. */
  static void saveUser(Json account) {
    users.merge(account.text("id"), account, (held, given) -> given.number("version") > held.number("version") ? given : held);
  }

  static Answer receiveWebhook(Json message) {
    if (message == null) return page(401, "Signature refusée.", "");
    if (message.text("type").startsWith("account.")) saveUser(message.get("data"));
    return new Answer(204, "Content-Type", "text/plain", "");
  }

  // 2. Slots. One a day, in app.timeZone. The gateway keeps those that are inside the search's window.

  static List<String> daysOffered() {
    return IntStream.rangeClosed(1, 7).mapToObj(days -> LocalDate.now(ZoneId.of("Europe/Paris")).plusDays(days).toString()).toList();
  }

  static Map<String, ?> timesOf(Agenda agenda, String day) {
    return Map.of("start", day + "T" + agenda.hour() + ":20", "end", day + "T" + agenda.hour() + ":40");
  }

  static Answer answerSlots(Json search) {
    if (search == null) return page(401, "Signature refusée.", "");
    var asked = Stream.concat(search.list("practitioners").map(it -> it.text("rpps")), search.list("associations").map(it -> it.text("siret"))).toList();
    var agendas = new ArrayList<Object>();
    AGENDAS.forEach((id, agenda) -> {
      if (asked.contains(agenda.owner().get(agenda.isSos() ? "siret" : "nationalId"))) agendas.add(withFreeSlots(id, agenda));
    });
    return new Answer(200, "Content-Type", "application/json", Json.write(Map.of("agendas", agendas)));
  }

  static Map<String, ?> withFreeSlots(String id, Agenda agenda) {
    String url = APP_URL + "/agenda?id=" + id;
    Map<String, ?> offer = agenda.isSos() ? Map.of("visibility", List.of("public", "sas"))
        : Map.of("visibility", List.of("public", "sas", "cpts"), "cpts", List.of(CPTS));
    var slots = daysOffered().stream().filter(day -> !booked.containsKey(id + "/" + day))
        .map(day -> merged(timesOf(agenda, day), offer, Map.of("modes", List.of("office"), "url", url + "&day=" + day)));
    return Map.of("id", id, "url", url, agenda.isSos() ? "association" : "practitioner", agenda.owner(),
        "place", merged(agenda.place(), AGEN), "slots", slots.toList());
  }

  // 3. The hand-off.

  /** Even with a session: call centres share workstations. */
  static Answer startLogin(HttpExchange http) {
    sessions.remove(cookie(http, "session"));
    // One cookie for each login, so that several tabs can log in at once.
    String state = randomToken();
    setCookie(http, "state-" + state + "=1; Path=/sas-login; Max-Age=3600");
    return redirect(WEB_URL + "/login?state=" + state + "&return_to=" + URLEncoder.encode(http.getRequestURI().toString(), UTF_8));
  }

  static Answer handOff(HttpExchange http) throws Exception {
    Json identity = gateway("POST", "/tickets/redeem", Map.of("ticket", query(http, "ticket")), 400, 404);
    String state = identity == null ? null : identity.text("state");
    // Without this check, a link could log this browser in as someone else.
    if (state == null || cookie(http, "state-" + state).isEmpty()) return redirect("/login?sas_error=login-expired");
    if (identity.text("accountId") == null) return redirect("/login?sas_error=not-provisioned");
    // The account's webhook may still be on its way.
    saveUser(gateway("GET", "/accounts/" + identity.text("accountId"), null));
    String session = randomToken();
    sessions.put(session, identity.text("sessionId"));
    setCookie(http, "session=" + session + "; Path=/");
    // A browser that repeats the callback may bring a second ticket.
    setCookie(http, "state-" + state + "=1; Path=/sas-login; Max-Age=60");
    return redirect(identity.text("returnTo"));
  }

  static Answer loginPage(HttpExchange http) {
    // Anyone can write this query, so only the shape of a reference is shown.
    String reference = query(http, "sas_ref").matches("[\\w-]{1,40}") ? " Référence : " + query(http, "sas_ref") + "." : "";
    return page(200, switch (query(http, "sas_error")) {
      case "" -> "Pour vous connecter, cliquez sur un créneau dans la plateforme SAS.";
      case "not-provisioned", "account-inactive" -> "Vous n’avez pas de compte actif. Contactez votre gestionnaire SAS." + reference;
      default -> "La connexion a échoué. Cliquez de nouveau sur le créneau dans la plateforme SAS." + reference;
    }, "");
  }

  static Answer agenda(HttpExchange http, boolean isPost) throws Exception {
    if (isPost && !List.of("", APP_URL).contains(header(http, "Origin"))) return page(403, "Action refusée.", "");
    // Asked on every request, so that a withdrawal holds from the next one. The role is the session's, never the user's.
    String sessionId = sessions.get(cookie(http, "session"));
    Json identity = sessionId == null ? null : gateway("GET", "/sessions/" + sessionId, null, 404);
    if (identity == null) return redirect("/login");
    if (!"sas-regulator".equals(identity.text("role"))) return page(403, "Cette page est réservée aux régulateurs du SAS.", "");

    Json user = users.get(identity.text("accountId"));
    String id = query(http, "id"), day = query(http, "day");
    String hello = "Bonjour " + user.text("givenName") + " " + user.text("familyName") + ".";
    if (!AGENDAS.containsKey(id) || !daysOffered().contains(day)) return page(isPost ? 409 : 200, hello + " Choisissez un créneau.", "");
    if (isPost) {
      String status = field(new String(http.getRequestBody().readNBytes(1024), UTF_8), "&", "status");
      if (!bookOrCancel(id, day, status, user.text("id"))) return page(409, "Ce créneau ne peut pas être modifié.", "");
      return redirect("/agenda?id=" + id + "&day=" + day);
    }
    boolean isFree = !booked.containsKey(id + "/" + day);
    return page(200, hello, "<form method=\"post\"><button name=\"status\" value=\"%s\">%s le %s</button></form>"
        .formatted(isFree ? "booked" : "cancelled", isFree ? "Réserver" : "Annuler", day));
  }

  // 4. Appointments. Save a change and the duty to report it in one transaction, so that an outage loses neither.

  static synchronized boolean bookOrCancel(String id, String day, String status, String accountId) {
    Booking held = booked.get(id + "/" + day);
    if (status.equals("booked") && held == null) booked.put(id + "/" + day, held = new Booking(randomToken(), accountId));
    else if (status.equals("cancelled") && held != null && held.accountId().equals(accountId)) booked.remove(id + "/" + day);
    else return false;
    Agenda agenda = AGENDAS.get(id);
    Map<String, ?> who = agenda.isSos() ? Map.of("sos", true) : Map.of("practitioner", agenda.owner().get("nationalId"));
    unreported.put(held.id(), merged(who, timesOf(agenda, day), Map.of("accountId", accountId, "status", status)));
    return true;
  }

  /** On one thread, so that an older state cannot overtake a newer one. A repeat is harmless. */
  static void reportAppointments() {
    unreported.forEach((id, body) -> {
      try {
        gateway("PUT", "/appointments/" + id, body);
        unreported.remove(id, body);
      } catch (Exception error) {
        System.err.println("Appointment " + id + " is not reported yet. " + error);
      }
    });
  }

  static Answer route(HttpExchange http) throws Exception {
    if (http.getRequestMethod().equals("GET") && query(http, "origin").matches("sas(-.*)?")) return startLogin(http);
    return switch (http.getRequestMethod() + " " + http.getRequestURI().getPath()) {
      case "POST /hooks/sas" -> receiveWebhook(signedBody(http, WEBHOOK_SECRET));
      case "POST /sas-slots" -> answerSlots(signedBody(http, SLOTS_SECRET));
      case "GET /sas-login" -> handOff(http);
      case "GET /", "GET /login" -> loginPage(http);
      case "GET /terms" -> page(200, "Vos conditions générales d’utilisation.", "");
      case "GET /agenda" -> agenda(http, false);
      case "POST /agenda" -> agenda(http, true);
      default -> page(404, "Page introuvable.", "");
    };
  }

  // From here on, what a framework would do.

  public static void main(String[] arguments) throws IOException {
    var server = HttpServer.create(new InetSocketAddress("127.0.0.1", PORT), 0);
    server.setExecutor(Executors.newFixedThreadPool(16));
    server.createContext("/", http -> {
      Answer answer;
      try {
        answer = route(http);
      } catch (Exception error) {
        System.err.println(error);
        answer = page(503, "Service momentanément indisponible.", "");
      }
      byte[] body = answer.body().getBytes(UTF_8);
      http.getResponseHeaders().set(answer.header(), answer.value());
      // Or Back would show a page to the next person at the desk.
      http.getResponseHeaders().set("Cache-Control", "no-store");
      try (http) {
        http.sendResponseHeaders(answer.status(), body.length == 0 ? -1 : body.length);
        if (body.length > 0) http.getResponseBody().write(body);
      }
    });
    server.start();
    Executors.newSingleThreadScheduledExecutor().scheduleWithFixedDelay(App::reportAppointments, 1, 1, TimeUnit.SECONDS);
    System.out.println("Listening on " + APP_URL);
  }

  record Answer(int status, String header, String value, String body) {}

  static Answer redirect(String location) { return new Answer(303, "Location", location, ""); }

  static Answer page(int status, String text, String markup) {
    String escaped = Pattern.compile("[&<>\"']").matcher(text).replaceAll(it -> "&#" + (int) it.group().charAt(0) + ";");
    String html = "<!doctype html><html lang=\"fr\"><title>Agenda</title><p>" + escaped + "</p>" + markup;
    return new Answer(status, "Content-Type", "text/html; charset=utf-8", html);
  }

  static void setCookie(HttpExchange http, String cookie) {
    http.getResponseHeaders().add("Set-Cookie", cookie + "; HttpOnly; SameSite=Lax" + (APP_URL.startsWith("https:") ? "; Secure" : ""));
  }

  /** The last of that name: the SAS appends its origin to a link. */
  static String field(String pairs, String separator, String name) {
    return Stream.of(Objects.toString(pairs, "").split(separator)).filter(it -> it.startsWith(name + "="))
        .reduce("", (earlier, it) -> it.substring(name.length() + 1));
  }

  static String query(HttpExchange http, String name) { return URLDecoder.decode(field(http.getRequestURI().getRawQuery(), "&", name), UTF_8); }
  static String header(HttpExchange http, String name) { return Objects.toString(http.getRequestHeaders().getFirst(name), ""); }
  static String cookie(HttpExchange http, String name) { return field(header(http, "Cookie"), "; *", name); }
  static String setting(String name) { return Objects.requireNonNull(System.getenv(name), name + " is not set."); }
  static String randomToken() { return UUID.randomUUID().toString(); }

  @SafeVarargs
  static Map<String, ?> merged(Map<String, ?>... parts) {
    var whole = new HashMap<String, Object>();
    for (var part : parts) whole.putAll(part);
    return whole;
  }

  /** The JDK has no JSON: use Jackson or Gson. This one reads only what the gateway wrote, and so validates nothing. */
  record Json(Object value) {
    static final Pattern TOKEN = Pattern.compile("\"(?:[^\"\\\\]++|\\\\.)*+\"|[\\[\\]{}]|[\\w.+-]+");
    static final Pattern ESCAPE = Pattern.compile("\\\\(?:u(.{4})|(.))"), UNSAFE = Pattern.compile("[\"\\\\\\x00-\\x1f]");

    Json get(String key) { return new Json(((Map<?, ?>) value).get(key)); }
    String text(String key) { return (String) get(key).value; }
    long number(String key) { return ((BigDecimal) get(key).value).longValueExact(); }
    Stream<Json> list(String key) { return ((List<?>) get(key).value).stream().map(Json::new); }

    static Json read(String text) {
      var tokens = TOKEN.matcher(text).results().map(MatchResult::group).iterator();
      return new Json(parse(tokens.next(), tokens));
    }

    static Object parse(String token, Iterator<String> rest) {
      if (token.equals("{")) {
        var map = new HashMap<Object, Object>();
        while (!(token = rest.next()).equals("}")) map.put(parse(token, rest), parse(rest.next(), rest));
        return map;
      }
      if (token.equals("[")) {
        var list = new ArrayList<Object>();
        while (!(token = rest.next()).equals("]")) list.add(parse(token, rest));
        return list;
      }
      if (token.equals("null")) return null;
      if (token.equals("true") || token.equals("false")) return Boolean.valueOf(token);
      if (!token.startsWith("\"")) return new BigDecimal(token);
      return ESCAPE.matcher(token.substring(1, token.length() - 1)).replaceAll(it -> Matcher.quoteReplacement(Character.toString(
          it.group(1) != null ? Integer.parseInt(it.group(1), 16) : "\b\f\n\r\t\"\\/".charAt("bfnrt\"\\/".indexOf(it.group(2))))));
    }

    static String write(Object value) {
      if (value instanceof Map<?, ?> map) {
        return map.entrySet().stream().map(it -> write(it.getKey()) + ":" + write(it.getValue())).collect(Collectors.joining(",", "{", "}"));
      }
      if (value instanceof List<?> list) return list.stream().map(Json::write).collect(Collectors.joining(",", "[", "]"));
      if (!(value instanceof String text)) return String.valueOf(value);
      return '"' + UNSAFE.matcher(text).replaceAll(it -> "\\\\" + "u%04x".formatted((int) it.group().charAt(0))) + '"';
    }
  }
}
