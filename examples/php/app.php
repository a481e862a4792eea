<?php
// Slots, the ticket hand-off, appointments and webhooks, with PHP 8.1 or later and no package.
//
//   . ./app.env && php -S 127.0.0.1:3000 app.php   # app.env comes from "sas-gateway init --sandbox"
//   . ./app.env && php app.php                     # each minute: reports what an outage held back
declare(strict_types=1);

define('APP_URL', getenv('APP_URL') ?: 'http://localhost:' . (getenv('PORT') ?: 3000));
define('COOKIE', ['httponly' => true, 'samesite' => 'Lax', 'secure' => str_starts_with(APP_URL, 'https:')]);
// It stands for your database. Keep it out of what a web server serves.
define('DATA', getenv('APP_DATA') ?: 'data/app.json');

const AGEN = ['postalCode' => '47000', 'city' => 'Agen', 'phone' => '05 36 49 00 01'];
const CENTRE = ['id' => '1', 'name' => 'Maison des Tilleuls', 'line' => '3 allée des Tilleuls', 'finess' => '470099912', ...AGEN];
const ANNEX = ['id' => '2', 'name' => 'Annexe des Vignes', 'line' => '2 chemin des Vignes', 'finess' => '470099953', ...AGEN];
const CPTS = ['finess' => '470099995', 'name' => 'CPTS des Coteaux', 'phone' => '05 36 49 00 09'];
const DOCTOR = ['nationalId' => '99700000104', 'givenName' => 'Inès', 'familyName' => 'Lefèvre'];
const SOS = ['siret' => '99900004500016', 'name' => 'SOS Médecins Exemple'];
// One for each practitioner, or SOS Médecins association, and place.
const AGENDAS = [
    'lefevre' => ['practitioner' => DOCTOR, 'place' => CENTRE, 'hour' => '09'],
    'lefevre-annexe' => ['practitioner' => DOCTOR, 'place' => ANNEX, 'hour' => '14'],
    'sos' => ['association' => SOS, 'place' => CENTRE, 'hour' => '10'],
    'sos-annexe' => ['association' => SOS, 'place' => ANNEX, 'hour' => '15'],
];

function setting(string $name): string {
    return getenv($name) ?: throw new LogicException("$name is not set.");
}

/** Runs $work on the data, which it may change, with no other request beside it. */
function transaction(callable $work): mixed {
    is_dir(dirname(DATA)) || mkdir(dirname(DATA), 0700, true);
    flock($lock = fopen(DATA . '.lock', 'c'), LOCK_EX);
    $data = $before = is_file(DATA)
        ? json_decode(file_get_contents(DATA), true, flags: JSON_THROW_ON_ERROR)
        : ['users' => [], 'booked' => [], 'unreported' => []];
    $result = $work($data);
    if ($data !== $before && !(file_put_contents(DATA . '.new', json_encode($data)) && rename(DATA . '.new', DATA))) {
        throw new RuntimeException(DATA . ' cannot be written.');
    }
    return $result;
}

/** The answer, or null for one of the $absent statuses. Any other failure throws. */
function gateway(string $method, string $path, ?array $body = null, array $absent = []): ?array {
    $text = @file_get_contents(setting('SAS_API_URL') . $path, context: stream_context_create(['http' => [
        'method' => $method,
        'header' => ['Authorization: Bearer ' . setting('SAS_API_TOKEN'), 'Content-Type: application/json'],
        'content' => $body ? json_encode($body, JSON_INVALID_UTF8_SUBSTITUTE) : '',
        'timeout' => 15, 'ignore_errors' => true, 'follow_location' => 0,
    ]]));
    $status = $text === false ? 0 : (int) explode(' ', $http_response_header[0])[1];
    if (in_array($status, $absent, true)) return null;
    if ($status < 200 || $status > 299) throw new RuntimeException('The gateway answered ' . ($status ?: 'nothing') . '.');
    return json_decode($text, true, flags: JSON_THROW_ON_ERROR);
}

/** Standard Webhooks: an HMAC of the id, the time and the raw body, made within five minutes. */
function signedBody(string $secret): array {
    [$body, $sent] = [file_get_contents('php://input'), $_SERVER['HTTP_WEBHOOK_TIMESTAMP'] ?? ''];
    $key = base64_decode(substr($secret, strlen('whsec_')), true) ?: throw new LogicException('A secret is not whsec_….');
    $expected = 'v1,' . base64_encode(hash_hmac('sha256', ($_SERVER['HTTP_WEBHOOK_ID'] ?? '') . ".$sent.$body", $key, true));
    // There are several while a secret is being replaced.
    $matches = array_filter(explode(' ', $_SERVER['HTTP_WEBHOOK_SIGNATURE'] ?? ''), fn ($it) => hash_equals($expected, $it));
    if (!$matches || abs(time() - (int) $sent) > 300) page(401, 'Signature refusée.');
    return json_decode($body, true, flags: JSON_THROW_ON_ERROR);
}

// 1. Accounts. Key them on the id: the email and both identifiers can change.

function saveUser(array $account): void {
    transaction(function (&$data) use ($account) {
        // A message may come twice, or late. If you have logins of your own, refuse them when "active" is false.
        if ($account['version'] > ($data['users'][$account['id']]['version'] ?? 0)) $data['users'][$account['id']] = $account;
    });
}

function receiveWebhook(): void {
    $message = signedBody(setting('SAS_WEBHOOK_SECRET'));
    if (str_starts_with($message['type'], 'account.')) saveUser($message['data']);
    http_response_code(204);
}

// 2. Slots. One a day, in app.timeZone. The gateway keeps those that are inside the search's window.

function daysOffered(): array {
    return array_map(fn ($days) => date_create("+$days days", timezone_open('Europe/Paris'))->format('Y-m-d'), range(1, 7));
}

function timesOf(string $id, string $day): array {
    $hour = AGENDAS[$id]['hour'];
    return ['start' => "{$day}T$hour:20", 'end' => "{$day}T$hour:40"];
}

function answerSlots(): void {
    $search = signedBody(setting('SAS_SLOTS_SECRET'));
    $asked = [...array_column($search['practitioners'], 'rpps'), ...array_column($search['associations'], 'siret')];
    [$booked, $agendas] = [transaction(fn ($data) => $data['booked']), []];
    foreach (AGENDAS as $id => $agenda) {
        if (!in_array($agenda['practitioner']['nationalId'] ?? $agenda['association']['siret'], $asked, true)) continue;
        [$url, $slots] = [APP_URL . "/agenda?id=$id", []];
        $offer = isset($agenda['association']) ? ['visibility' => ['public', 'sas']] : ['visibility' => ['public', 'sas', 'cpts'], 'cpts' => [CPTS]];
        foreach (daysOffered() as $day) {
            if (!isset($booked["$id/$day"])) $slots[] = [...timesOf($id, $day), ...$offer, 'modes' => ['office'], 'url' => "$url&day=$day"];
        }
        unset($agenda['hour']);
        $agendas[] = ['id' => $id, 'url' => $url, ...$agenda, 'slots' => $slots];
    }
    header('Content-Type: application/json');
    echo json_encode(['agendas' => $agendas]);
}

// 3. The hand-off.

function openSession(): void {
    session_set_cookie_params(['path' => '/', ...COOKIE]);
    session_start(['use_strict_mode' => true, 'cache_limiter' => '']) || throw new RuntimeException('No session can be kept.');
}

/** Even with a session: call centres share workstations. */
function startLogin(): never {
    openSession();
    session_destroy();
    // One cookie for each login, so that several tabs can log in at once.
    $state = bin2hex(random_bytes(24));
    setcookie("state-$state", '1', ['path' => '/sas-login', 'expires' => time() + 3600, ...COOKIE]);
    redirect(setting('SAS_WEB_URL') . '/login?' . http_build_query(['return_to' => $_SERVER['REQUEST_URI'], 'state' => $state]));
}

function handOff(): never {
    $identity = gateway('POST', '/tickets/redeem', ['ticket' => query('ticket')], absent: [400, 404]);
    // Without this check, a link could log this browser in as someone else.
    if (!isset($identity['state'], $_COOKIE["state-{$identity['state']}"])) redirect('/login?sas_error=login-expired');
    if (!$identity['accountId']) redirect('/login?sas_error=not-provisioned');
    // The account's webhook may still be on its way.
    saveUser(gateway('GET', "/accounts/{$identity['accountId']}"));
    openSession();
    session_regenerate_id(true);
    $_SESSION = ['sas' => $identity['sessionId']];
    // A browser that repeats the callback may bring a second ticket.
    setcookie("state-{$identity['state']}", '1', ['path' => '/sas-login', 'expires' => time() + 60, ...COOKIE]);
    redirect($identity['returnTo']);
}

/** Asked on every request, so that a withdrawal holds from the next one. The role is the session's, never the user's. */
function regulator(): array {
    openSession();
    session_write_close();
    $identity = isset($_SESSION['sas']) ? gateway('GET', "/sessions/{$_SESSION['sas']}", absent: [404]) : null;
    if (!$identity) redirect('/login');
    if ($identity['role'] !== 'sas-regulator') page(403, 'Cette page est réservée aux régulateurs du SAS.');
    return transaction(fn ($data) => $data['users'][$identity['accountId']] ?? null) ?? redirect('/login');
}

function loginPage(): never {
    // Anyone can write this query, so only the shape of a reference is shown.
    $reference = preg_match('/^[\w-]{1,40}$/D', query('sas_ref')) ? ' Référence : ' . query('sas_ref') . '.' : '';
    page(200, match (query('sas_error')) {
        '' => 'Pour vous connecter, cliquez sur un créneau dans la plateforme SAS.',
        'not-provisioned', 'account-inactive' => "Vous n’avez pas de compte actif. Contactez votre gestionnaire SAS.$reference",
        default => "La connexion a échoué. Cliquez de nouveau sur le créneau dans la plateforme SAS.$reference",
    });
}

// 4. Appointments. A change and the duty to report it are saved together, so an outage loses neither.

function bookOrCancel(string $id, string $day, mixed $status, string $accountId): bool {
    return transaction(function (&$data) use ($id, $day, $status, $accountId) {
        $held = $data['booked']["$id/$day"] ?? null;
        if ($status === 'booked' && !$held) {
            $held = $data['booked']["$id/$day"] = ['id' => bin2hex(random_bytes(16)), 'accountId' => $accountId];
        } elseif ($status === 'cancelled' && $held && $held['accountId'] === $accountId) {
            unset($data['booked']["$id/$day"]);
        } else {
            return false;
        }
        $who = isset(AGENDAS[$id]['association']) ? ['sos' => true] : ['practitioner' => AGENDAS[$id]['practitioner']['nationalId']];
        $data['unreported'][$held['id']] = ['accountId' => $accountId, ...$who, 'status' => $status, ...timesOf($id, $day)];
        return true;
    });
}

function reportAppointments(): void {
    // One sender at a time, so that an older state cannot overtake a newer one. A repeat is harmless.
    transaction(fn () => null);
    flock($lock = fopen(DATA . '.sender', 'c'), LOCK_EX);
    foreach (transaction(fn ($data) => $data['unreported']) as $id => $body) {
        try {
            gateway('PUT', "/appointments/$id", $body);
            transaction(function (&$data) use ($id, $body) {
                if ($data['unreported'][$id] === $body) unset($data['unreported'][$id]);
            });
        } catch (RuntimeException | JsonException $error) {
            error_log("Appointment $id is not reported yet. {$error->getMessage()}");
        }
    }
}

function agenda(bool $isPost): never {
    if ($isPost && ($_SERVER['HTTP_ORIGIN'] ?? APP_URL) !== APP_URL) page(403, 'Action refusée.');
    [$user, $id, $day] = [regulator(), query('id'), query('day')];
    $hello = "Bonjour {$user['givenName']} {$user['familyName']}.";
    if (!isset(AGENDAS[$id]) || !in_array($day, daysOffered(), true)) page($isPost ? 409 : 200, "$hello Choisissez un créneau.");
    if ($isPost) {
        if (!bookOrCancel($id, $day, $_POST['status'] ?? '', $user['id'])) page(409, 'Ce créneau ne peut pas être modifié.');
        reportAppointments();
        redirect("/agenda?id=$id&day=$day");
    }
    [$status, $label] = transaction(fn ($data) => isset($data['booked']["$id/$day"])) ? ['cancelled', 'Annuler'] : ['booked', 'Réserver'];
    page(200, $hello, "<form method=\"post\"><button name=\"status\" value=\"$status\">$label le $day</button></form>");
}

// What a framework would do.

function query(string $name): string {
    return is_string($_GET[$name] ?? null) ? $_GET[$name] : '';
}

function redirect(string $location): never {
    header("Location: $location", response_code: 303);
    exit;
}

function page(int $status, string $text, string $markup = ''): never {
    http_response_code($status);
    header('Content-Type: text/html; charset=utf-8');
    exit('<!doctype html><html lang="fr"><title>Agenda</title><p>' . htmlspecialchars($text) . "</p>$markup");
}

if (PHP_SAPI === 'cli') {
    reportAppointments();
    exit(transaction(fn ($data) => $data['unreported']) ? 1 : 0);
}
// Or Back would show a page to the next person at the desk.
header('Cache-Control: no-store');
try {
    if ($_SERVER['REQUEST_METHOD'] === 'GET' && preg_match('/^sas($|-)/', query('origin'))) startLogin();
    match ($_SERVER['REQUEST_METHOD'] . ' ' . explode('?', $_SERVER['REQUEST_URI'])[0]) {
        'POST /hooks/sas' => receiveWebhook(),
        'POST /sas-slots' => answerSlots(),
        'GET /sas-login' => handOff(),
        'GET /', 'GET /login' => loginPage(),
        'GET /terms' => page(200, 'Vos conditions générales d’utilisation.'),
        'GET /agenda' => agenda(false),
        'POST /agenda' => agenda(true),
        default => page(404, 'Page introuvable.'),
    };
} catch (Exception $error) {
    error_log($error->getMessage());
    page(503, 'Service momentanément indisponible.');
}
