// A server that payhook calls, and that keeps each payment's highest version in a file.
//
//   npm install && PAYHOOK_SECRET=whsec_... node server.js
//
// A payment whose `worth` is null is left out of the balance: check its `unproven` with your order.

import { existsSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { Webhook } from "standardwebhooks";

const webhook = new Webhook(process.env.PAYHOOK_SECRET);
const file = process.env.DATABASE ?? "payments.json"; // Stands for your database.
const payments = new Map(existsSync(file) ? JSON.parse(readFileSync(file, "utf8")) : []);

function keep(payment) {
  if (payment.version < (payments.get(payment.id)?.version ?? 0)) return;
  payments.set(payment.id, payment);
  writeFileSync(`${file}.new`, JSON.stringify([...payments]), { flush: true });
  renameSync(`${file}.new`, file);
  if (payment.worth == null) console.warn(`${payment.id} is held: ${payment.unproven}`);
}

function balance(reference) {
  const totals = new Map();
  for (const p of payments.values()) {
    if (p.reference === reference && p.currency && p.worth != null) {
      totals.set(p.currency, add(totals.get(p.currency) ?? "0", p.worth));
    }
  }
  return Object.fromEntries(totals);
}

// Amounts are decimal strings, and a Number would round them.
function add(...amounts) {
  const parts = amounts.map((amount) => amount.split("."));
  const places = Math.max(...parts.map(([, fraction = ""]) => fraction.length));
  const units = parts.map(([whole, fraction = ""]) => BigInt(whole + fraction.padEnd(places, "0")));
  const digits = String(units.reduce((a, b) => a + b)).padStart(places + 1, "0");
  return places ? `${digits.slice(0, -places)}.${digits.slice(-places)}` : digits;
}

async function answer(request, response) {
  const url = new URL(request.url, "http://localhost");
  if (request.method === "GET" && url.pathname.startsWith("/balance/")) {
    const reference = decodeURIComponent(url.pathname.slice("/balance/".length));
    response.setHeader("Content-Type", "application/json");
    return response.end(JSON.stringify(balance(reference))); // Put this behind your own sign-in.
  }
  if (request.method !== "POST" || url.pathname !== "/payhook") return response.writeHead(404).end();
  if (!(request.headers["content-length"] <= 1024 * 1024)) return response.writeHead(413).end();
  const chunks = [];
  for await (const chunk of request) chunks.push(chunk);
  let message;
  try {
    message = webhook.verify(Buffer.concat(chunks), request.headers);
  } catch {
    return response.writeHead(401).end();
  }
  if (message.data.payment) keep(message.data.payment);
  response.writeHead(204).end(); // Only once it is saved: any other answer has payhook try again.
}

const server = createServer((request, response) =>
  answer(request, response).catch(() => response.writeHead(500).end()),
);
server.listen(process.env.PORT ?? 3000, "127.0.0.1", () => {
  console.log(`http://127.0.0.1:${server.address().port}/payhook`);
});
