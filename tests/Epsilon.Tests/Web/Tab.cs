using System.Collections.Concurrent;
using System.Diagnostics;
using PuppeteerSharp;

namespace Epsilon.Tests.Web;

/// <summary>A page, with all that it has asked for and all that went wrong in it.</summary>
internal sealed class Tab : IAsyncDisposable
{
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(1);

    public Tab(IPage page)
    {
        Page = page;
        page.Request += (_, asked) => Requests.Enqueue(asked.Request.Url);
        page.PageError += (_, error) => Faults.Enqueue(error.Message);
        page.Console += (_, said) =>
        {
            // A refused token or a node that is away is logged as a failed load.
            if (!said.Message.Text.StartsWith("Failed to load resource", StringComparison.Ordinal))
                Faults.Enqueue(said.Message.Text);
        };
    }

    public IPage Page { get; }

    public ConcurrentQueue<string> Requests { get; } = [];

    /// <summary>Exceptions, and what the policy has blocked.</summary>
    public ConcurrentQueue<string> Faults { get; } = [];

    /// <summary>From now on a request fails if the function says so of its path below /v1/.</summary>
    public async Task FailAsync(Func<string, bool> fails)
    {
        await Page.SetRequestInterceptionAsync(true);
        Page.AddRequestInterceptor(request =>
            request.Url.Split("/v1/") is [_, var path] && fails(path) ? request.AbortAsync() : request.ContinueAsync());
    }

    /// <summary>Types over what the field holds, once it is there. A line feed is the key Enter.</summary>
    public async Task TypeAsync(string field, string text)
    {
        await UntilAsync(field, () => ReadAsync<bool>($"!!document.querySelector('{field}')?.checkVisibility()"));
        await ReadAsync<object>($"document.querySelector('{field}').select()");
        await Page.TypeAsync(field, text);
    }

    /// <summary>A refresh may move the element, so this does not go by its place on the screen.</summary>
    public Task ClickAsync(string selector) => Page.EvaluateFunctionAsync(
        "css => document.querySelector(css).click()", selector);

    public async Task GiveAsync(string token)
    {
        await Page.EvaluateFunctionAsync("text => { document.getElementById('token').value = text; }", token);
        await Page.ClickAsync("#gate button");
    }

    public Task<T> ReadAsync<T>(string expression) => Page.EvaluateExpressionAsync<T>(expression);

    /// <summary>What a person sees in each element that matches, with single spaces.</summary>
    public Task<string> TextAsync(string selector) => Page.EvaluateFunctionAsync<string>(
        @"css => [...document.querySelectorAll(css)].map(node => node.innerText.replace(/\s+/g, ' ')).join('\n')",
        selector);

    public Task ShowsAsync(string selector, params string[] texts) => UntilAsync(
        $"{string.Join(" and ", texts)} in {selector}",
        async () => await TextAsync(selector) is var shown
            && texts.All(text => shown.Contains(text, StringComparison.Ordinal)));

    public Task ShowsOnlyAsync(string selector, string text) =>
        UntilAsync($"only {text} in {selector}", async () => await TextAsync(selector) == text);

    public async Task UntilAsync(string what, Func<Task<bool>> condition)
    {
        for (var waited = Stopwatch.StartNew(); !await condition(); await Task.Delay(50))
        {
            if (waited.Elapsed > Patience || !Faults.IsEmpty)
                Assert.Fail($"Waited in vain for {what}.\n{string.Join('\n', Faults)}\n{await TextAsync("body")}");
        }
    }

    public ValueTask DisposeAsync() => Page.DisposeAsync();
}
