"""Small PDFs with text, written by hand, and reading any PDF back."""

import pypdfium2


def pdf_of(*pages):
    """Each page is its lines of text. An empty one has a grey box, as a scan has only a picture."""
    objects = [
        b"<< /Type /Catalog /Pages 2 0 R >>",
        b"<< /Type /Pages /Count %d /Kids [%b] >>"
        % (len(pages), b" ".join(b"%d 0 R" % (4 + 2 * index) for index in range(len(pages)))),
        b"<< /Type /Font /Subtype /Type1 /BaseFont /Helvetica /Encoding /WinAnsiEncoding >>",
    ]
    for text in pages:
        lines = b" ".join(b"<%b> Tj T*" % line.encode("cp1252").hex().encode() for line in text.splitlines())
        content = b"BT /F 10 Tf 12 TL 50 800 Td %b ET" % lines if text else b"0.5 g 50 50 400 600 re f"
        objects += [
            b"<< /Type /Page /Parent 2 0 R /MediaBox [0 0 595 842] /Resources << /Font << /F 3 0 R >> >> "
            b"/Contents %d 0 R >>" % (len(objects) + 2),
            b"<< /Length %d >>\nstream\n%b\nendstream" % (len(content), content),
        ]
    pdf, offsets = b"%PDF-1.4\n", b""
    for number, body in enumerate(objects, 1):
        offsets += b"%010d 00000 n \n" % len(pdf)
        pdf += b"%d 0 obj\n%b\nendobj\n" % (number, body)
    size = len(objects) + 1
    table = b"xref\n0 %d\n0000000000 65535 f \n%b" % (size, offsets)
    return pdf + table + b"trailer\n<< /Size %d /Root 1 0 R >>\nstartxref\n%d\n%%%%EOF\n" % (size, len(pdf))


def locked(pdf):
    """With a password that is not the empty one."""
    key = b"<" + b"ab" * 32 + b">"
    lock = b"/Encrypt << /Filter /Standard /V 1 /R 2 /P -1 /O %b /U %b >> /ID [<00> <00>]" % (key, key)
    return pdf.replace(b"/Root 1 0 R", b"/Root 1 0 R " + lock)


def pages_of(pdf):
    """The text of each page, with single spaces for all white space."""
    document = pypdfium2.PdfDocument(pdf)
    try:
        return [" ".join(page.get_textpage().get_text_range().split()) for page in document]
    finally:
        document.close()
