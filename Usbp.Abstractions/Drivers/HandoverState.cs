using System.Diagnostics.CodeAnalysis;

namespace Usbp;

/// <summary>
/// What a driver passes to its replacement. The two may come from different builds of a plugin, so values must be of types that
/// both know: those of .NET, such as arrays and handles, and those of the contract assemblies.
/// </summary>
public sealed class HandoverState
{
    private readonly Dictionary<string, object> values = [];

    /// <summary>Stores a value.</summary>
    /// <exception cref="ArgumentException">The value's type belongs to a plugin, which it would keep from unloading.</exception>
    public void Set(string key, object value)
    {
        ArgumentNullException.ThrowIfNull(value);
        if (value.GetType().IsCollectible)
        {
            throw new ArgumentException($"'{key}' cannot be handed over, because its type {value.GetType().Name} belongs to a plugin.", nameof(value));
        }

        values[key] = value;
    }

    /// <summary>Returns a value that must be there.</summary>
    /// <exception cref="UsbpException">It is missing or of another type.</exception>
    public T Get<T>(string key) =>
        TryGet<T>(key, out var value) ? value : throw new UsbpException($"The previous driver handed over no {typeof(T).Name} called '{key}'.");

    /// <summary>Looks for a value of type <typeparamref name="T"/>.</summary>
    public bool TryGet<T>(string key, [MaybeNullWhen(false)] out T value)
    {
        if (values.GetValueOrDefault(key) is T found)
        {
            value = found;
            return true;
        }

        value = default;
        return false;
    }
}
