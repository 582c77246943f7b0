// Takes one simulation on each line, and answers with the verdict or with what is wrong with it.
const { createInterface } = require("node:readline");
const { runSimulation } = require("@cloud-copilot/iam-simulate");

(async () => {
  for await (const line of createInterface({ input: process.stdin })) {
    // It drops KEY:NAME from a request, and knows only KEY/NAME. So in policy and request alike,
    // the encryption context goes by the name of another key whose values are single strings.
    const simulation = JSON.parse(line.replaceAll("kms:EncryptionContext:", "aws:PrincipalTag/"));
    const { overallResult, errors } = await runSimulation(simulation, {});
    console.log(JSON.stringify({ verdict: overallResult, errors }));
  }
})();
