// A click elsewhere is what ends an edit, and Streamlit drops an edit that arrives together with a change of page. So
// a link waits until the edit has gone, and a download or a pin until it has been drawn.
if (!window.parascenHoldsClicks) {
    window.parascenHoldsClicks = true
    const PREFIX = "st-key-_after_edits_", ON_ITS_WAY = 300  // milliseconds
    let edited = -Infinity
    const hasGone = () => performance.now() - edited > ON_ITS_WAY
    const isDrawn = () => hasGone()
        && !document.querySelector("[data-test-script-state=running], [data-test-script-state=rerunRequested]")
    document.addEventListener("focusout", event => {
        if (event.target.matches("input:not([type=range]), textarea")) edited = performance.now()
    }, true)
    document.addEventListener("click", event => {
        const link = event.target.closest("[data-testid=stSidebarNavLink]")
        const name = event.target.closest(`[class*=${PREFIX}]`)?.className.match(`${PREFIX}\\S+`)[0]
        const isReady = link ? hasGone : isDrawn
        if (!(link || name) || !event.isTrusted || event.ctrlKey || event.metaKey || isReady()) return
        event.preventDefault()
        event.stopPropagation()
        const waiting = setInterval(() => {
            if (!isReady()) return
            clearInterval(waiting)
            const target = link ?? document.querySelector(`.${name} button`)
            target?.click()
        }, 50)
    }, true)
}
