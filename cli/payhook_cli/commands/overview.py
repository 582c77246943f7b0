"""What `payhook --help` says. It imports nothing, since even click takes most of the time."""

# Each is defined in the module of its name, beside this one.
SECTIONS = {
    "Getting started": {
        "demo": "Show the whole path, on embedded AWS.",
        "init": "Write a project that you can deploy, or update one.",
        "completion": "Print the script that makes Tab complete these commands.",
    },
    "Operating a stack": {
        "check": "Prove that each route refuses a forgery and takes a callback.",
        "status": "Show each provider's state and the queue's.",
        "console": "Find payments and put things right, in your browser.",
        "secret": "Set, rotate, list and remove providers' keys.",
        "events": "Read, export and erase stored events.",
        "payments": "See what each payment is worth now, and why.",
        "report": "Sum a period's money, by provider and currency.",
        "reconcile": "Check the payments against a provider's statement.",
        "forward": "Post events to your app, or pause and hurry the forwarder.",
        "flashfx-url": "Print the callbackUri for one FlashFX payment or withdrawal.",
    },
    "When something went wrong": {
        "rejected": "See and recover the requests refused in the last 7 days.",
        "explain": "Say why a signature failed, by trying the usual mistakes.",
        "pull": "Fetch the events that never came, from a provider's API.",
        "replay": "Queue stored events again.",
        "dlq": "See and resend the messages that the consumer gave up on.",
    },
    "Testing": {
        "serve": "Run the stack on loopback until interrupted.",
        "send": "Send a correctly signed callback.",
        "invoke": "Run one request through its handler.",
        "schema": "Print the JSON Schema of a message.",
        "samples": "Write the signed sample events to a folder.",
    },
}
SUMMARIES = {name: summary for section in SECTIONS.values() for name, summary in section.items()}


_HEAD = """\
Usage: payhook [OPTIONS] COMMAND [ARGS]...

  Payment callbacks: verified, stored once and queued.

  Exit codes: 0 done, 1 not found or refused, 2 bad input, 3 trouble with AWS.

Options:
  --version   Show the version and exit.
  -h, --help  Show this message and exit. Each command has its own."""


def overview() -> str:
    lines, width = [_HEAD], max(map(len, SUMMARIES))
    for title, section in SECTIONS.items():
        lines += ["", f"{title}:", *(f"  {n:<{width}}  {text}" for n, text in section.items())]
    return "\n".join(lines)
