import pytest

from infrastructure.base.errors import InputError
from scenarios.tables.text import decode, read_text

JAPANESE = ["東京,新宿", "id: A駅", "ｼﾝｼﾞｭｸ", "堺,1", "name: 阪神本線\nid: 梅田"]
WESTERN = ["Zürich", "Genève", "Évian", "King’s Cross", "São João", "Ås", "Besançon,Nîmes", "Köln"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
def test_unicode_in_any_form(encoding):
    assert decode("id,name\r\n1,東京 é\r\n".encode(encoding), "f") == "id,name\n1,東京 é\n"


@pytest.mark.parametrize(
    ("text", "encoding"), [(t, "cp932") for t in JAPANESE] + [(t, "cp1252") for t in WESTERN]
)
def test_the_two_code_pages_are_told_apart(text, encoding):
    assert decode(f"a\n{text}\n".encode(encoding), "f") == f"a\n{text}\n"


@pytest.mark.parametrize("encoding", ["utf-8", "cp932"])
def test_a_damaged_file_is_refused_at_its_line_and_not_garbled(encoding):
    data = "東京\n新宿\n".encode(encoding) + b"\xe9\n"
    with pytest.raises(InputError, match="f line 3"):
        decode(data, "f")


@pytest.mark.parametrize(
    ("text", "encoding"),
    [("Москва,Тверь", "cp1251"), ("北京西,郑州东,武汉", "gbk"), ("서울,대전,천안아산", "cp949")],
)
def test_other_code_pages_are_refused_and_not_garbled(text, encoding):
    with pytest.raises(InputError, match="UTF-8"):
        decode(f"a\n{text}\n".encode(encoding), "f")


def test_what_is_not_a_text_file_is_refused(tmp_path):
    with pytest.raises(InputError, match="not a text file"):
        decode(b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0", "f")
    with pytest.raises(InputError, match="no such file"):
        read_text(tmp_path / "absent")
    with pytest.raises(InputError, match="folder"):
        read_text(tmp_path)


FOREIGN = {
    "gbk": "北京 上海 天津 南京 广州 深圳 西安 成都 A站 武汉 杭州东 济南西",
    "big5": "台北 高雄 台中 板橋 新竹 嘉義 花蓮",
    "cp949": "서울 부산 대전 수원 동대구 광명",
    "euc_jp": "東京 新宿 しぶや 品川 大阪",
    "cp1251": "Москва Тверь ТВЕРЬ Уфа Омск КИЇВ",
    "cp1250": "Wrocław Łódź",
    "cp1253": "Αθήνα Λάρισα",
}


@pytest.mark.parametrize(("encoding", "names"), FOREIGN.items())
def test_one_short_foreign_name_is_never_garbled(encoding, names):
    for name in names.split():
        text = f"id,name\n1,{name}\n"
        with pytest.raises(InputError):
            decode(text.encode(encoding), "f")
        assert decode(text.encode(encoding), "f", encoding) == text
