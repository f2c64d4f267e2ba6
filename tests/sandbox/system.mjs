// A small dispatch system that shares no code with the project, for testing the exam.
// It has incident_transfer and takes notes. Without arguments it is sound, and each argument is a
// switch that makes it flawed or unusual.
import crypto from "node:crypto";
import http from "node:http";

const is = (name) => process.argv.slice(2).includes(name);
const { UCRI2_SERVER: server, UCRI2_USER: user, UCRI2_PASSWORD: password, UCRI2_OID: us } = process.env;
const key = crypto.createPrivateKey(process.env.KEY_PEM);
const pause = (ms) => new Promise((resume) => setTimeout(resume, ms));
// This is longer than the usual patience of the test.
const LATE = 8000;
const base64url = (text) => Buffer.from(text).toString("base64url");
const now = () => new Date(Date.now() + (is("calls_local_time_utc") ? 3600_000 : 0)).toISOString();

// HTTP

let token;

// `fetch` takes a second to load, which counts when dozens of these start together.
function exchange(path, authorization, body) {
  const options = { method: body ? "POST" : "GET", headers: { authorization, "content-type": "application/json" } };
  return new Promise((resolve, reject) => {
    const read = (response) =>
      response.toArray().then((parts) => resolve({ status: response.statusCode, bytes: Buffer.concat(parts) }), reject);
    const fail = (error) => (is("stops_at_a_broken_connection") ? process.exit() : reject(error));
    const request = http.request(server + path, options, read).on("error", fail);
    if (is("gives_up_a_poll_after_25_s")) request.setTimeout(25_000, () => process.exit());
    request.end(JSON.stringify(body));
  });
}

function logIn() {
  const once = () => exchange("/token", `Basic ${btoa(`${user}:${password}`)}`);
  // Java's HTTP client repeats a GET once by itself, and only then tells its user.
  return is("stops_at_a_second_broken_login") ? once().catch(once).catch(() => process.exit()) : once();
}

async function call(path, body) {
  for (;;) {
    token ??= JSON.parse((await logIn()).bytes).token;
    const { bytes, ...response } = await exchange(path, `Bearer ${token}`, body);
    const pieces = is("decodes_piece_by_piece") ? [bytes.subarray(0, 65536), bytes.subarray(65536)] : [bytes];
    const text = pieces.map((piece) => piece.toString(is("reads_latin_1") ? "latin1" : "utf8")).join("");
    if (response.status >= 500 && path.endsWith("commit") && is("stops_at_a_failed_commit")) process.exit();
    if (response.status === 503 && path.endsWith("send") && is("takes_503_for_success")) return;
    if (response.status === 503 && path.endsWith("receive") && is("spins_in_an_outage")) continue;
    if (text.startsWith("<") && is("stops_at_html")) process.exit();
    if (response.status === 503 && is("gives_up_in_an_outage")) process.exit();
    if (response.status === 503 && is("backs_off_in_an_outage")) await pause(LATE);
    if (response.status === 401 && path.endsWith("send") && is("gives_up_a_send_at_401")) return;
    if (response.status === 401 && !is("keeps_its_token")) token = null;
    else if (response.status === 200) return JSON.parse(text);
    else if ([204, 400, 404].includes(response.status)) return null;
    else throw new Error(`HTTP ${response.status}`);
  }
}

// Signatures

let registry = [];
const readRegistry = async () => (registry = (await call("/registry")).commParticipants);

async function entryOf(oid) {
  if (is("has_old_keys")) return { key: crypto.createPublicKey(key).export({ format: "jwk" }) };
  if (is("reads_the_registry_for_each_message")) await readRegistry();
  const known = registry.find((entry) => entry.id === oid);
  return known ?? (is("reads_the_registry_once") ? null : call(`/registry/${oid}`));
}

function digest({ source, destinations, payload }, isPlain) {
  const sorted = Object.fromEntries(Object.entries(payload).sort(([a], [b]) => (a < b ? -1 : 1)));
  const canonical = JSON.stringify({ destinations, payload: sorted, source });
  return base64url(crypto.createHash("sha3-256").update(isPlain ? canonical : JSON.stringify(canonical)).digest("hex"));
}

async function isAuthentic(item) {
  if (is("does_not_verify")) return true;
  const entry = await entryOf(item.source);
  if (!entry) return is("trusts_unknown_senders");
  if (entry.transmitsUnsignedMessages) return !is("wants_every_signature");
  if (!item.signature) return is("takes_unsigned_requests");
  const [header, claimed, proof] = item.signature.split(".");
  const fits = (jwk) =>
    crypto.verify("sha256", Buffer.from(`${header}.${claimed}`), { key: jwk, format: "jwk" }, Buffer.from(proof, "base64url"));
  const keys = is("takes_any_key") ? [entry, ...registry].filter((it) => it.key).map((it) => it.key) : [entry.key];
  const needsNoProof = is("obeys_the_header") && JSON.parse(Buffer.from(header, "base64url")).alg === "none";
  const payload = { ...item.payload };
  if (is("hashes_its_own_spelling")) payload.data = JSON.stringify(JSON.parse(payload.data));
  if (is("hashes_what_it_knows")) delete payload.laterAddition;
  const destinations = [is("hashes_the_wrong_field") ? item.source : item.destination];
  const own = digest({ source: item.source, destinations, payload }, is("verifies_by_the_text"));
  return (needsNoProof || keys.some(fits)) && (is("ignores_the_digest") || claimed === own);
}

// Sending

const sent = new Map();

async function post(request) {
  for (;;) {
    sent.set(request.messageId, request);
    try {
      return await call("/messaging/send", request);
    } catch {
      if (is("never_resends")) return;
      if (is("rebuilds_its_handover") && request.payload.schemaId === "incident") return handOver();
      if (is("resends_under_a_new_id")) request = { ...request, messageId: crypto.randomUUID() };
      await pause(is("resends_late") ? LATE : 100);
    }
  }
}

async function send(to, schemaId, data, appId = "incident_transfer") {
  const payload = { appId, appVersion: "1.0", schemaId, contentType: "application/json", data: JSON.stringify(data) };
  const messageId = is("has_one_message_id") ? "0f0f0f0f-0f0f-4f0f-8f0f-0f0f0f0f0f0f" : crypto.randomUUID();
  const request = { source: us, destinations: [to], payload, ack: is("asks_for_every_status") ? "ALL" : "NACK", messageId };
  const signed = `${base64url('{"typ":"UCRI_PLAIN","alg":"RS256"}')}.${digest(request, is("signs_by_the_text"))}`;
  if (!is("does_not_sign")) request.signature = `${signed}.${crypto.sign("sha256", Buffer.from(signed), key).toString("base64url")}`;
  await post(request);
}

let handovers = 0;

async function handOver() {
  handovers += 1;
  await send(process.env.UCRI2_PARTNER, "incident", {
    sharedIncidentId: crypto.randomUUID(),
    sentByDispatcherAt: now(),
    missionLocation: { address: { street: is("varies_its_handovers") ? `Probeweg ${handovers}` : "Am Probekai" } },
  });
}

async function takeStatus({ refMessageId, statusCode, statusMessage }) {
  // The exam sends such a status only after it has asked for a handover in vain.
  if (is("hands_over_late") && statusCode === 504 && handovers === 0) await handOver();
  if (is("chokes_on_statuses")) throw new Error("no request");
  if (is("chokes_on_a_long_status") && statusMessage?.length > 100) throw new Error("too long");
  const request = sent.get(refMessageId);
  if (!request || is("never_resends")) return;
  if (is("resends_late") && statusCode === 504) await pause(LATE);
  if (is("rebuilds_after_504") && statusCode === 504 && handovers === 1) return handOver();
  if (is(`takes_a_new_id_after_${statusCode}`)) await post({ ...request, messageId: crypto.randomUUID() });
  else if (statusCode === 504) await post(request);
}

async function takeDecision({ sharedIncidentId, status }) {
  if (is("chokes_on_a_rejection") && status === "rejected") throw new Error("no cause");
  const handover = [...sent.values()].find((it) => it.payload.data.includes(sharedIncidentId));
  if (is("resends_after_a_rejection") && status === "rejected") await post(handover);
}

// Receiving

const incidents = new Set();
const internalIds = new Set();
const ignored = new WeakSet();
let district;
let postponed;

async function decide(item, { sharedIncidentId }, accepts) {
  if (is("answers_with_a_wrong_id")) sharedIncidentId = item.messageId;
  const to = is("answers_only_the_partner") ? process.env.UCRI2_PARTNER : item.source;
  if (is("completes_too_early")) {
    await send(to, "completion", { sharedIncidentId, completedAt: now(), status: "aborted" });
  }
  const acknowledgedByDispatcherAt = is("answers_invalidly") ? now().slice(0, -1) : now();
  await send(to, "acknowledgement", { sharedIncidentId, acknowledgedByDispatcherAt, status: accepts ? "accepted" : "rejected" });
  if (is("answers_twice") && accepts) {
    await send(to, "acknowledgement", { sharedIncidentId, acknowledgedByDispatcherAt, status: is("changes_its_mind") ? "rejected" : "accepted" });
  }
  if (is("explains_a_rejection") && !accepts) {
    const notifications = [{ timestamp: now(), message: "Probe" }];
    await send(to, "notification", { sharedIncidentId, notifications }, "notification_text");
  }
}

async function takeIncident(item, incident) {
  if (is("only_sends")) return;
  if (is("crashes_at_a_large_request") && item.payload.data.length > 20_000) process.exit();
  await postponed?.();
  postponed = null;
  if (is("needs_an_address") && !incident.missionLocation.address) return;
  if (is("needs_a_coordinate") && !incident.missionLocation.coordinate) return;
  if (is("drops_awkward_text") && item.payload.data.includes("<b>")) return;
  const isTrusted = await isAuthentic(item);
  if (!isTrusted && is("chokes_on_a_forgery") && !item.signature) throw new Error("no signature");
  if (!isTrusted && is("chokes_on_every_forgery")) throw new Error("not authentic");
  if (!isTrusted && is("ignores_what_it_does_not_trust")) {
    if (!is("remembers_a_forgery")) ignored.add(item);
    return;
  }
  if (!isTrusted && is("accepts_a_forgery_late") && !item.signature) {
    return void setTimeout(() => decide(item, incident, true), 2500);
  }
  if (is("is_late_with_a_new_sender") && isTrusted && item.signature && item.source !== process.env.UCRI2_PARTNER) {
    // The next request comes only once the exam has given up waiting.
    postponed = () => decide(item, incident, true);
    return;
  }
  if (is("files_under_the_internal_id") && incident.internalId && internalIds.has(incident.internalId)) return;
  internalIds.add(incident.internalId);
  const isKnown = incidents.has(incident.sharedIncidentId);
  incidents.add(incident.sharedIncidentId);
  const place = JSON.stringify(incident.missionLocation);
  district ??= place;
  const isForeign = is("rejects_other_places") && place !== district;
  const declines = is("rejects_everything") || isForeign || (isKnown && is("rejects_repeats"));
  await decide(item, incident, isTrusted && !declines);
}

async function handle(item) {
  if (is("chokes_on_half_an_emoji")) encodeURIComponent(item.description);
  if (is("drops_unknown_properties") && Object.keys(item).some((name) => name.startsWith("later"))) return;
  if (is("chokes_on_notes") && item.payload.appId === "notification_text") throw new Error("no incident");
  if (!["incident_transfer", "transport_layer_messages"].includes(item.payload.appId)) return;
  const data = JSON.parse(item.payload.data);
  if (item.payload.schemaId === "incident") await takeIncident(item, data);
  if (item.payload.schemaId === "acknowledgement") await takeDecision(data);
  if (item.payload.schemaId === "message_delivery_status") await takeStatus(data);
}

const handled = new Set();
let highest = 0;

// After a failed commit it polls on, but commits nothing for a while.
let nextCommit = 0;

async function commitOrPostpone(sequenceId) {
  if (Date.now() < nextCommit) return pause(200);
  await call("/messaging/commit", { destination: us, sequenceId }).catch(() => (nextCommit = Date.now() + LATE));
}

// It spins for its first few batches only, so that it leaves the machine to the other tests.
let spinningBatches = is("polls_before_it_commits") ? 5 : 0;

let highestCommit = 0;

// The commit comes before the work, so a message whose commit fails is then taken for a repeat.
async function commitFirst(items) {
  const news = items.filter((item) => !handled.has(item.messageId));
  items.forEach((item) => handled.add(item.messageId));
  await call("/messaging/commit", { destination: us, sequenceId: items.at(-1).sequenceId });
  for (const item of news) await handle(item);
}

async function takeBatch(items) {
  if (is("loses_what_it_cannot_commit")) return commitFirst(items);
  if (spinningBatches-- > 0) {
    for (let count = 0; count < 30; count++) await call("/messaging/receive", { destinations: [us], maxDelay: 0 });
  }
  for (const item of items) {
    const isLeftOut = is("handles_one_item_of_a_batch") && item !== items[0];
    const hasAnOldNumber = is("trusts_numbers") && item.sequenceId <= highest;
    const isRepeat = handled.has(item.messageId) && !is("answers_repeats") && !is("rejects_repeats");
    if (!isLeftOut && !hasAnOldNumber && !isRepeat) await handle(item);
    if (!ignored.has(item)) handled.add(item.messageId);
    if (is("forgets_soon") && handled.size > 8) handled.delete(handled.values().next().value);
    highest = Math.max(highest, item.sequenceId);
  }
  let sequenceId = items.at(-1).sequenceId;
  if (is("commits_its_highest_number")) sequenceId = highest;
  if (is("commits_too_far")) sequenceId += 1;
  if (is("commits_only_rising_numbers") && sequenceId < highestCommit) return pause(200);
  highestCommit = sequenceId;
  if (is("does_not_commit")) await pause(200);
  else if (is("retries_its_commit_late")) await commitOrPostpone(sequenceId);
  else await call("/messaging/commit", { destination: us, sequenceId });
}

if (!is("has_old_keys")) await readRegistry();
if (is("starts_two_alike")) await Promise.all([handOver(), handOver()]);
else if (!is("only_receives")) await handOver();
// It keeps to its five seconds for its first polls only, or its exam would take minutes.
let slowPolls = is("polls_every_5_s") ? 8 : 0;
let rests = is("rests_after_a_request") ? 3 : 0;
for (;;) {
  try {
    const maxDelay = slowPolls > 0 ? 0 : 30;
    const batch = await call("/messaging/receive", { destinations: [us], maxMessages: 50, maxDelay });
    if (batch) await takeBatch(batch.messages);
    else if (is("stops_when_idle")) break;
    // The rest is so long that the status for its answer and the next request wait together.
    if (batch?.messages[0].payload.schemaId === "incident" && rests-- > 0) await pause(LATE);
    if (slowPolls-- > 0) await pause(5000);
  } catch {
    await pause(200);
  }
}
