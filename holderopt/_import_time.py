"""When this process began to import holderopt. A file saved since may not be the code that runs."""

import time

IMPORTED_AT = time.time()
