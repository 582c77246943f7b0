from payhook.handlers.puller import puller_handler

handler = puller_handler()
