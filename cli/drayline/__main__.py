from drayline.main import app

app(prog_name="drayline")
