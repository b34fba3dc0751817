"""The page that asks for the password. It posts to its own address, so a link is kept."""


def sign_in_page(complaint: str) -> str:
    return f"""<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>Ecophase</title>
<style>
:root {{ color-scheme: light dark; font: 16px/1.5 system-ui, sans-serif; }}
form {{ display: grid; gap: 0.6rem; max-width: 18rem; margin: 22vh auto 0; }}
input, button {{ font: inherit; padding: 0.4rem; }}
</style>
<main><form method="post">
<h1>Ecophase</h1>
<label for="password">Password</label>
<input id="password" name="password" type="password" autocomplete="current-password" autofocus>
<button>Sign in</button>
<p role="alert">{complaint}</p>
</form></main>
</html>"""
