#include "tools/common/draw/page.hpp"

#include "tools/common/draw/markup.hpp"
#include "tools/common/draw/svg.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace layercast {
namespace {

constexpr std::string_view style_sheet = R"(
body { font: 15px/1.5 system-ui, Helvetica, Arial, sans-serif; color: #1b1b1b; background: #fff;
       max-width: 60rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: break-word }
h1 { font-size: 1.7rem; margin: 0 }
h2 { font-size: 1.25rem; margin: 2.2rem 0 .6rem; border-bottom: 1px solid #ccc }
header p, figcaption { color: #555; margin: .2rem 0 }
figcaption { font-size: .85rem }
nav a { margin-right: 1rem; color: #005a8f; display: inline-block }
.alert { border-left: .4rem solid #d55e00; background: #fdf0e6; padding: .6rem 1rem; margin: 1rem 0 }
ul { margin: .4rem 0; padding-left: 1.3rem }
.wide, pre { overflow: auto; max-height: 40rem }
table { border-collapse: collapse; margin: .5rem 0; font-size: .9rem }
th, td { padding: .2rem .6rem; text-align: left; vertical-align: top; border-bottom: 1px solid #e6e6e6 }
th { border-bottom-color: #444; vertical-align: bottom; position: sticky; top: 0; background: #fff }
.number { text-align: right; font-variant-numeric: tabular-nums }
td.number { white-space: nowrap }
figure { margin: 1.2rem 0; break-inside: avoid }
figure svg { max-width: 100%; height: auto; display: block }
figure svg[width="672"] { width: 54rem }
summary { cursor: pointer; color: #005a8f; margin: .3rem 0 }
pre { background: #f6f6f6; padding: .8rem; font-size: .8rem }
@media print { nav { display: none } .wide, pre { max-height: none } }
)";

} // namespace

Page::Page(std::string title, std::string subtitle)
    : title_(std::move(title)), subtitle_(std::move(subtitle)) {}

void Page::section(std::string_view heading) {
    ++sections_;
    contents_ += fmt::format("<a href=\"#s{}\">{}</a>", sections_, xml_escaped(heading));
    body_ += fmt::format("<h2 id=\"s{}\">{}</h2>\n", sections_, xml_escaped(heading));
}

void Page::paragraph(std::string_view text) {
    body_ += fmt::format("<p>{}</p>\n", xml_escaped(text));
}

void Page::list(const std::vector<std::string>& items) {
    if (items.empty())
        return;
    body_ += "<ul>\n";
    for (const auto& item : items)
        body_ += fmt::format("<li>{}</li>\n", xml_escaped(item));
    body_ += "</ul>\n";
}

void Page::alert(std::string_view heading, const std::vector<std::string>& items) {
    if (items.empty())
        return;
    body_ += fmt::format("<div class=alert role=alert><strong>{}</strong>\n", xml_escaped(heading));
    list(items);
    body_ += "</div>\n";
}

void Page::table(const TextTable& table) {
    body_ += table.as_html();
}

void Page::figure(std::string_view svg_file, std::string_view caption) {
    body_ += fmt::format("<figure>{}<figcaption>{}</figcaption></figure>\n", svg_element(svg_file),
                         xml_escaped(caption));
}

void Page::listing(std::string_view text) {
    body_ += "<pre>";
    while (!text.empty()) {
        std::string line(text.substr(0, text.find('\n')));
        text.remove_prefix(std::min(line.size() + 1, text.size()));
        std::erase(line, '\r');
        std::replace(line.begin(), line.end(), '\t', ' ');
        body_ += xml_escaped(line) + '\n';
    }
    body_ += "</pre>\n";
}

void Page::begin_fold(std::string_view summary, bool open) {
    body_ += fmt::format("<details{}><summary>{}</summary>\n", open ? " open" : "",
                         xml_escaped(summary));
}

void Page::end_fold() {
    body_ += "</details>\n";
}

std::string Page::html() const {
    return fmt::format(R"(<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{0}</title><style>{1}</style></head>
<body><header><h1>{0}</h1><p>{2}</p><nav>{3}</nav></header>
<main>
{4}</main></body></html>
)",
                       xml_escaped(title_), style_sheet, xml_escaped(subtitle_), contents_, body_);
}

} // namespace layercast
