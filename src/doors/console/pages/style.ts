export const STYLE = `
:root{color-scheme:light dark;--page:#f4f6fa;--card:#fff;--ink:#182033;--soft:#545e73;--line:#dfe4ed;--edge:#8590a6;
--link:#1a4fb4;--fill:#1a4fb4;--bar:#4d7fe0;--refused:#d1461f;--top:#111c36;
--good:#12633a;--good-bg:#e5f5ec;--warn:#7d4b00;--warn-bg:#fff3d9;--bad:#a81f24;--bad-bg:#fdecec;--plain-bg:#edf0f6}
@media (prefers-color-scheme:dark){:root{--page:#0d1322;--card:#161e31;--ink:#e8ecf5;--soft:#a5afc4;--line:#2a3550;
--link:#93b6ff;--fill:#3565cf;--refused:#ff8f66;--top:#080c18;--good:#7fdca8;--good-bg:#12301f;--warn:#f5c869;
--warn-bg:#352a10;--bad:#ffa3a3;--bad-bg:#3a1a1e;--plain-bg:#222c45}}
*{box-sizing:border-box}
body{margin:0;background:var(--page);color:var(--ink);overflow-wrap:anywhere;
font:.9375rem/1.5 system-ui,-apple-system,"Segoe UI",Roboto,"Liberation Sans",sans-serif}
h1,h2,h3,p,ul,dl,dd{margin:0}
h1{font-size:clamp(1.25rem,5vw,1.625rem);line-height:1.25;letter-spacing:-.015em}
h2{font-size:1.0625rem}
h3{font-size:.9375rem}
ul{padding:0;list-style:none}
a{color:var(--link);text-underline-offset:.15em}
code{font:.8125rem ui-monospace,"SF Mono",Consolas,"Liberation Mono",monospace}
pre{margin:0;padding:.75rem 1rem;border-radius:.5rem;background:var(--plain-bg);white-space:pre-wrap}
:focus-visible{outline:3px solid #d97a00;outline-offset:2px}
.note{color:var(--soft);font-size:.85rem;font-weight:400}
.skip:not(:focus){position:absolute;width:1px;height:1px;overflow:hidden;clip-path:inset(50%)}
.good{--tone:var(--good);--tint:var(--good-bg)}.warn{--tone:var(--warn);--tint:var(--warn-bg)}
.bad{--tone:var(--bad);--tint:var(--bad-bg)}.plain{--tone:var(--soft);--tint:var(--plain-bg)}

header{background:var(--top);color:#fff}
header a{color:#cfd8ec;text-decoration:none}
.bar,main,footer{max-width:74rem;margin:0 auto;padding:0 clamp(1rem,3vw,2rem)}
.bar{display:flex;flex-wrap:wrap;align-items:center;gap:.5rem 1.5rem;padding-block:.75rem}
.bar .brand{display:flex;align-items:center;gap:.625rem;color:#fff;font-weight:700}
.brand img{height:2rem;max-width:8rem;padding:.2rem;border-radius:.4rem;background:#fff;object-fit:contain}
.bar nav{display:flex;gap:.25rem}
.bar nav a{padding:.4rem .75rem;border-radius:.4rem}
.bar nav a:hover,.bar nav [aria-current]{background:#2a3859;color:#fff}
.search{display:flex;flex:1 1 20rem;gap:.5rem;max-width:30rem;margin-left:auto}
.search input{flex:1;min-width:0;height:2.375rem;padding:0 .75rem;border:1px solid var(--edge);border-radius:.5rem;
background:var(--card);color:var(--ink);font:inherit}
::placeholder{color:var(--soft)}
main{padding-block:1.75rem}
main.narrow{max-width:40rem;padding-top:clamp(1.5rem,8vh,5rem)}
footer{padding-bottom:2rem;color:var(--soft);font-size:.85rem}
.centred{text-align:center}
.aside{padding:.75rem 1rem;border-radius:.5rem;background:var(--plain-bg)}

main,.stack,.card{display:grid;grid-template-columns:minmax(0,1fr);align-content:start;gap:1.25rem}
.card{gap:.875rem;padding:1.25rem;border:1px solid var(--line);border-radius:.75rem;background:var(--card)}
.narrow .card{gap:1.125rem;padding:clamp(1.25rem,5vw,2rem)}
.columns{display:grid;grid-template-columns:minmax(0,2fr) minmax(0,1fr);gap:1.25rem}
.row,.spread{display:flex;flex-wrap:wrap;align-items:center;gap:.5rem .75rem}
.spread{justify-content:space-between}
button,.button{display:inline-flex;align-items:center;min-height:2.375rem;padding:.25rem 1rem;border:1px solid var(--fill);
border-radius:.5rem;background:var(--fill);color:#fff;font:inherit;font-weight:600;text-decoration:none;
white-space:nowrap;cursor:pointer}
button:hover,.button:hover{filter:brightness(.93)}
.quiet{border-color:var(--edge);background:var(--card);color:var(--ink)}
.grave{border-color:#b3262b;background:#b3262b}
.quiet.grave{border-color:var(--edge);background:var(--card);color:var(--bad)}
.small{min-height:1.875rem;padding:0 .625rem;font-size:.85rem}
.badge{display:inline-block;padding:.125rem .625rem;border-radius:1rem;background:var(--tint);color:var(--tone);
font-size:.8125rem;font-weight:600;overflow-wrap:normal}
.notice{padding:.75rem 1rem;border-radius:.5rem;background:var(--tint);color:var(--tone);font-weight:600}
label.notice{display:flex;align-items:flex-start;gap:.75rem}
label.notice input{flex:none;width:1.25rem;height:1.25rem}

.verdict{display:flex;gap:1rem;padding:1.25rem;border:1px solid var(--tone);border-radius:.75rem;background:var(--tint)}
.verdict>svg{flex:none;color:var(--tone)}
.verdict>div{display:grid;justify-items:start;gap:.625rem}
.sentence{font-size:1.1875rem;font-weight:600;line-height:1.4}
.tiles li{flex:1 1 8.25rem}
.tiles{display:flex;flex-wrap:wrap;gap:clamp(.75rem,2vw,1.25rem)}
.tiles a{display:grid;align-content:start;height:100%;padding:1rem 1.25rem;border:1px solid var(--line);
border-radius:.75rem;background:var(--card);color:var(--ink);text-decoration:none}
.tiles a:hover{border-color:var(--link)}
.tiles strong{color:var(--tone,inherit);font-size:2rem;line-height:1.25;letter-spacing:-.02em}
.list>li{display:grid;gap:.125rem;padding:.625rem 0;border-top:1px solid var(--line)}
.list>li:last-child{padding-bottom:0}
dl{display:grid;gap:.625rem}
dt{color:var(--soft);font-size:.8125rem}
summary{color:var(--link);cursor:pointer}
details[open] summary{margin-bottom:.5rem}
.tabs a{padding:.375rem .875rem;border:1px solid var(--line);border-radius:2rem;background:var(--card);
color:var(--ink);text-decoration:none}
.tabs [aria-current]{border-color:var(--fill);background:var(--fill);color:#fff}

table{width:100%;border-collapse:collapse}
th{padding:0 1rem .5rem 0;color:var(--soft);font-size:.8125rem;font-weight:600;text-align:left;overflow-wrap:normal}
td{padding:.625rem 1rem .625rem 0;border-top:1px solid var(--line);vertical-align:baseline}
td:last-child{padding-right:0}
td:first-child{min-width:11.5rem}
td:first-child:has(>time:only-child){width:11.5rem}
td:last-child:has(.whole,.button),td:last-child:empty{width:7rem}
tr:last-child td{padding-bottom:0}
td .row{flex-wrap:nowrap}
time,.whole{white-space:nowrap}
.chart{width:100%;overflow:visible}
.chart text{fill:var(--soft);font-size:.75rem}
.chart line{stroke:var(--line)}
.logins{fill:var(--bar)}.refusals{fill:var(--refused)}

@media (max-width:56rem){.columns{grid-template-columns:minmax(0,1fr)}.search{max-width:none}}
@media (max-width:42rem){
.minor{display:none}
.sentence{font-size:1.0625rem}.verdict>svg{display:none}
.stacked thead{position:absolute;width:1px;height:1px;overflow:hidden;clip-path:inset(50%)}
.stacked tbody tr{display:grid;gap:.25rem;padding:.75rem 0;border-top:1px solid var(--line)}
.stacked tbody tr:last-child{padding-bottom:0}
.stacked td{width:auto!important;padding:0;border:0}.stacked td:empty{display:none}
}`;
