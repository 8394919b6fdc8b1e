"""Small PDFs, written by hand so that a test says exactly what is on the page."""


def stream(content, keys=""):
    return f"<< {keys} /Length {len(content)} >>\nstream\n{content}\nendstream"


def pdf(*pages, size=(400, 300), page_keys="", forms=(), trailer=""):
    """Each page is a content stream. `forms` are (content, keys), drawn by `/X0 Do` and so on."""
    names = " ".join(f"/X{i} {4 + i} 0 R" for i in range(len(forms)))
    first = 4 + len(forms)
    kids = " ".join(f"{first + 2 * i} 0 R" for i in range(len(pages)))
    font = "<< /Type /Font /Subtype /Type1 /BaseFont /Helvetica /Encoding /WinAnsiEncoding >>"
    objects = [
        "<< /Type /Catalog /Pages 2 0 R >>",
        f"<< /Type /Pages /Count {len(pages)} /Kids [{kids}] >>",
        f"<< /Font << /F {font} >> /XObject << {names} >> >>",
        *(stream(text, f"/Subtype /Form /Resources 3 0 R {keys}") for text, keys in forms),
    ]
    for i, content in enumerate(pages):
        objects += [
            f"<< /Type /Page /Parent 2 0 R /MediaBox [0 0 {size[0]} {size[1]}] {page_keys} "
            f"/Resources 3 0 R /Contents {first + 2 * i + 1} 0 R >>",
            stream(content),
        ]
    text, table = "%PDF-1.4\n", "0000000000 65535 f \n"
    for number, body in enumerate(objects, 1):
        table += f"{len(text):010} 00000 n \n"
        text += f"{number} 0 obj\n{body}\nendobj\n"
    count = len(objects) + 1
    return (
        f"{text}xref\n0 {count}\n{table}trailer\n<< /Size {count} /Root 1 0 R {trailer} >>\n"
        f"startxref\n{len(text)}\n%%EOF\n"
    ).encode("cp1252")


def words(x, y, text, size=10):
    return f"BT /F {size} Tf {x} {y} Td ({text}) Tj ET\n"


def encrypted():
    lock = f"/Filter /Standard /V 1 /R 2 /P -4 /O <{'ab' * 32}> /U <{'cd' * 32}>"
    return pdf("", trailer=f"/Encrypt << {lock} >> /ID [<{'01' * 16}> <{'01' * 16}>]")
